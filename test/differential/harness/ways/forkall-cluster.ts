import { join } from 'node:path';
import { root } from '../../../helpers/nodes.ts';
import { underPrimary } from './cluster.ts';
import type { Sharing, Way } from './way.ts';

const flagged = underPrimary('forkall/cluster', ['--import', join(root, 'dist/cluster/index.js')]);

/** The plain primary with the flag. Its reload forks from the mold that it has, however old that is by then. */
export const forkallCluster: Way = {
  name: flagged.name,
  start(launch) {
    const running = flagged.start({ ...launch, env: { ...launch.env, FORKALL_DEBUG_SHARING: '1' } });
    return { ...running, sharing: () => readSharing(running.supervisor.stderr) };
  },
};

/** A worker from which a mold is made is always spawned, and does not count. */
function readSharing(output: string): Sharing[] {
  const starts = [...output.matchAll(/Worker \d+ was (forked|spawned)[.,] (.*)/g)]
    .filter(([line]) => !line.includes('mold is made'))
    .map(([, how, message]) => ({ mode: how === 'forked' ? 'stopped' : 'spawned', message: message! }));
  return starts.length > 0 ? starts : [{ mode: 'spawned', message: 'No worker was forked.' }];
}
