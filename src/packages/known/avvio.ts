// Fastify loads its plugins through avvio, which times each: for `printPlugins`, and to give a nested plugin what is left
// of its parent's time-out. A mold may stand within a plugin, so a child times those that are under way anew.
import { beforeCall, undoAll } from '../../internals/wrap.js';
import type { KnownPackage } from '../known-package.js';
import { restartAtNextRead } from '../late-clock.js';

interface Plugin {
  readonly loaded: boolean;
}

interface TimeTree {
  /** The nodes that have not stopped. */
  readonly tableId: Map<string, object>;
}

interface Exports {
  Plugin?: { prototype: object };
  TimeTree?: { prototype: object };
}

const plugins = new Set<Plugin>();
const trees = new Set<TimeTree>();
let isTracking = false;

export const avvio: KnownPackage = {
  name: 'avvio',
  tested: ['9'],
  restsOn: ['index.js', 'lib/plugin.js', 'lib/time-tree.js'],
  // The random numbers name the nodes of its tree.
  safe: [
    {
      kinds: ['clock', 'random'],
      when: 'always',
      files: /^(index|lib\/(plugin|time-tree))\.js$/,
      provided: () => isTracking,
    },
  ],
  watch: {
    files: /\/lib\/(plugin|time-tree)\.js$/,
    install: track,
  },
  repair: {
    name: 'avvio',
    prepare() {
      for (const plugin of plugins) if (plugin.loaded) plugins.delete(plugin);
      for (const tree of trees) if (tree.tableId.size === 0) trees.delete(tree);
      return plugins.size + trees.size > 0;
    },
    child() {
      for (const plugin of plugins) restartAtNextRead(plugin, 'startTime');
      for (const { tableId } of trees) for (const node of tableId.values()) restartAtNextRead(node, 'start');
    },
  },
};

function track({ Plugin, TimeTree }: Exports): () => void {
  if (TimeTree) return beforeCall<TimeTree>(TimeTree.prototype, 'start', (_, tree) => trees.add(tree));
  isTracking = true;
  return undoAll([
    () => (isTracking = false),
    beforeCall<Plugin>(Plugin!.prototype, 'exec', (_, plugin) => plugins.add(plugin)),
  ]);
}
