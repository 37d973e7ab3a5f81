import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { root, type NodeBinary } from '../helpers/nodes.ts';

const program = fileURLToPath(new URL('programs/first-fork.js', import.meta.url));

// Nothing else: with NODE_EXTRA_CA_CERTS, Node 20 takes three times as long to start.
const env = { NODE_COMPILE_CACHE: join(root, 'build/test-soak-cache') };

let bundle: string | undefined;

/** Loading the package file by file is half of a run's time, so most runs get it as one file. */
function bundlePackage(): string {
  const outfile = join(root, 'build/test-soak-bundle.mjs');
  const loader = pathToFileURL(join(root, 'dist/native/load.js'));
  buildSync({
    stdin: { contents: "export { fork } from './index.js'", resolveDir: join(root, 'dist') },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    define: { 'import.meta.url': JSON.stringify(loader) },
  });
  return outfile;
}

/** Starts a process that forks once. Says what went wrong, or returns undefined. */
export async function firstForkProblem(node: NodeBinary, seed: number): Promise<string | undefined> {
  const args = [program, String(seed), ...(seed % 11 === 0 ? [] : [(bundle ??= bundlePackage())])];
  // Not in a session of its own, where Linux's autogroups would undo a `nice` in front of the soak.
  const problem = await promisify(execFile)(node.path, args, {
    env,
    timeout: 600_000,
    killSignal: 'SIGKILL',
  }).then(
    ({ stdout, stderr }) => {
      const bothDrew = new Set(stdout.match(/.+/g)).size === 2;
      return bothDrew && stderr === '' ? undefined : `parent and child printed\n${stdout}${stderr}`;
    },
    ({ code, signal, stderr }) => `it ended with ${signal ?? code}\n${stderr}`,
  );
  return problem && `Seed ${seed} on Node ${node.major}: ${problem}`;
}
