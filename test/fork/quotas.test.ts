// No quota binds root, so these run as a user of their own.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { withPosixHelper } from '../helpers/compile.ts';
import { nodes, usualNode, type NodeBinary } from '../helpers/nodes.ts';
import { runScenario } from '../helpers/scenarios.ts';
import { lacks, optional } from '../helpers/tools.ts';

const skip =
  lacks('setpriv', 'prlimit') || (process.getuid!() !== 0 && optional('only root can become another user'));
const env = withPosixHelper();
const limit = (name: string) => Number(readFileSync(`/proc/sys/fs/${name}`, 'utf8'));

// The kernel frees some of what a user held only after a while, so each process gets a new one.
let lastUser = 100_000_000 + (process.pid % 100_000) * 1000;

function testAsUser(name: string, node: NodeBinary, limits: string[]): void {
  const program = new URL(`programs/${name}.js`, import.meta.url);
  const names = JSON.parse(execFileSync(process.execPath, [fileURLToPath(program)]).toString()) as string[];
  describe(`${name}.js on Node ${node.major}`, () => {
    for (const scenario of names) {
      test(scenario, { skip: skip || cannotExhaust(scenario) }, async () => {
        const user = [`--reuid=${++lastUser}`, `--regid=${lastUser}`, '--clear-groups'];
        // The checkout may be in root's home.
        const mayRead = ['--inh-caps=+dac_read_search', '--ambient-caps=+dac_read_search'];
        const flags = [
          ...limits,
          'setpriv',
          ...user,
          ...mayRead,
          node.path,
          '--expose-gc',
          '--allow-natives-syntax',
        ];
        await runScenario('prlimit', program, scenario, { env, flags });
      });
    }
  });
}

function cannotExhaust(scenario: string): string | false {
  const pages = limit('pipe-user-pages-soft');
  if (/pipe-user|would not fit/.test(scenario) && (pages === 0 || pages > 100_000)) {
    return optional('fs.pipe-user-pages-soft is too high to use up');
  }
  const isHigh = /\binstance\b/.test(scenario) && limit('inotify/max_user_instances') > 9000;
  return isHigh && optional('fs.inotify.max_user_instances is too high to use up');
}

const SMALL = ['--memlock=65536', '--nproc=4000', '--nofile=10000', '--sigpending=256'];

describe('a user whose quota is used up', () => {
  for (const node of nodes) testAsUser('quotas', node, SMALL);
});

describe('a user with small quotas', () => {
  for (const name of ['process', 'child', 'threads', 'kernel', 'loop']) testAsUser(name, usualNode, SMALL);
});
