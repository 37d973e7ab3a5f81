import { fileURLToPath } from 'node:url';
import { runOk } from '../../test/helpers/run.ts';

/** Runs a program of this folder with the driver's own Node, and returns the JSON that it prints. */
export async function measure<T>(name: string, args: readonly (string | number)[], env = {}): Promise<T> {
  const program = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  const command = ['--expose-gc', '--max-old-space-size=4096', program, ...args.map(String)];
  return JSON.parse((await runOk(process.execPath, command, { env, deadline: 600_000 })).stdout) as T;
}
