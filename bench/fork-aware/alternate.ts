import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Runs a program that prints one number, with our arguments and the peer's in turn, each time in a new process. */
export function alternate(program: URL, ours: string[], peer: string[], rounds = 7) {
  const sample = (args: string[]) =>
    Number(execFileSync(process.execPath, [fileURLToPath(program), ...args], { timeout: 60_000 }));
  const pairs = Array.from({ length: rounds }, () => [sample(ours), sample(peer)] as const);
  return { ours: pairs.map((pair) => pair[0]), peer: pairs.map((pair) => pair[1]) };
}
