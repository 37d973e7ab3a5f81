import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const program = fileURLToPath(new URL('../programs/load-and-use.js', import.meta.url));

/** The kinds of act of loading a package, how many descriptors that left open, and the acts of `use`, an expression. */
export async function actsOf(node: string, name: string, use: string, env = {}) {
  const options = { env: { ...process.env, ...env }, timeout: 60_000 };
  const { stdout } = await promisify(execFile)(node, [program, name, use], options);
  return JSON.parse(stdout) as { loading: string[]; descriptors: number; using: string[] };
}
