// Loading dd-trace installs its hooks, and init() gives the process its identity and starts the rest. So a mold stops
// before init(), and preloads libraries through the hooks. Each worker then starts a tracer of its own.
import { createRequire } from 'node:module';
import { beforeCall, wrap, type AnyFunction } from '../../internals/wrap.js';
import { copiesOf, exportedFunction } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

/** Each empties the pool of random bytes that ids are taken from. */
const reseeds = copiesOf(/\/packages\/dd-trace\/src\/id\.js$/, exportedFunction<() => void>('reseed'));

/** The functions of retry.js as this process has loaded it, by its path. */
const retries = new Map<string, Record<string, AnyFunction>>();

function reseed(): void {
  for (const empty of reseeds()) empty();
}

export const ddTrace: KnownPackage = {
  name: 'dd-trace',
  tested: ['5.138', '6.24'],
  safe: [
    // The id of the span that stands in for all others until the start.
    { kinds: ['random'], when: 'loading', files: /^packages\/dd-trace\/src\/id\.js$/ },
    // A mark that its parser of commands puts in and takes out again.
    { kinds: ['random'], when: 'loading', files: /^vendor\/dist\/shell-quote\/index\.js$/ },
    // It keeps the pid to report on its own injection into a process.
    {
      kinds: ['pid'],
      when: 'loading',
      files: /^packages\/dd-trace\/src\/guardrails\/telemetry\.js$/,
      provided: () => !process.env.DD_INJECTION_ENABLED,
    },
    { kinds: ['clock'], when: 'loading', files: /^packages\/dd-trace\/src\/exporters\/common\/retry\.js$/ },
  ],
  caches: { all: /^packages\/datadog-shimmer\/src\/shimmer\.js$/ },
  loadsInAnyOrder: true,
  tracer: {},
  watch: {
    files: /\/packages\/dd-trace\/src\/(bootstrap|exporters\/common\/retry)\.js$/,
    install(exports, report, file) {
      if (file.endsWith('/retry.js')) return loadAgainInChildren(exports, file);
      // The next id then draws anew, where the watch sees it.
      reseed();
      return beforeCall(Object.getPrototypeOf(exports) as object, 'init', () =>
        report('random', 'started the tracer'),
      );
    },
  },
  repair: {
    name: 'dd-trace',
    prepare: () => reseeds().length > 0,
    child() {
      reseed();
      retries.clear();
    },
  },
};

/** It tries harder to reach the agent for a while after it has loaded, and keeps that time in a constant. */
function loadAgainInChildren(exports: object, file: string): void {
  const require = createRequire(file);
  retries.set(file, { ...exports });
  for (const name of ['getMaxAttempts', 'getRetryDelay', 'markEndpointReached']) {
    wrap(exports, name, (_, self, args) => {
      if (!retries.has(file)) {
        delete require.cache[file];
        const fresh = require(file) as Record<string, AnyFunction>;
        // A watch that is still on has set it.
        if (!retries.has(file)) retries.set(file, fresh);
      }
      return Reflect.apply(retries.get(file)![name]!, self, args);
    });
  }
}
