// Runs whole programs that have a primary of their own, and declares the scenarios of programs/.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { describe, test, type TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes, type NodeBinary } from '../helpers/nodes.ts';
import { runScenario } from '../helpers/scenarios.ts';
import { supervise } from '../helpers/supervisor.ts';

export const FLAG = ['--import', 'forkall/cluster'];

/** Milliseconds. */
export const DEADLINE = 180_000;

/** The versions that run every test; the others run a few. With CLUSTER_TESTS=all, every version. */
export const mainNodes: NodeBinary[] =
  process.env.CLUSTER_TESTS === 'all' ? nodes : [nodes.find(({ major }) => major === 24) ?? nodes[0]!];

export const programPath = (name: string): string =>
  fileURLToPath(new URL(`programs/${name}`, import.meta.url));

/** `everywhere` matches the scenarios that run on every version. */
export function testPrimaries(name: string, flags: string[], everywhere?: RegExp): void {
  const program = new URL(`programs/${name}`, import.meta.url);
  const listing = execFileSync(process.execPath, [programPath(name)], { timeout: DEADLINE });
  for (const node of everywhere ? nodes : mainNodes) {
    describe(`${basename(name)} on Node ${node.major}, with ${flags.at(-1) ?? 'plain node:cluster'}`, () => {
      for (const scenario of JSON.parse(listing.toString()) as string[]) {
        if (!mainNodes.includes(node) && !everywhere!.test(scenario)) continue;
        test(scenario, async () => {
          await runScenario(node.path, program, scenario, { flags, deadline: DEADLINE });
        });
      }
    });
  }
}

export function startPrimary(
  t: TestContext,
  node: NodeBinary,
  args: string[],
  env: NodeJS.ProcessEnv = {},
  cwd = programPath(''),
) {
  const primary = supervise(t, [node.path, ...args], { cwd, env, timeoutMs: DEADLINE });
  const { child } = primary;
  const output = () => primary.stdout + primary.stderr;

  /** The primary may be killed meanwhile, but must not exit by itself. */
  const until = (condition: () => unknown) =>
    primary.until(
      String(condition),
      async () => (await condition()) || assert.equal(child.exitCode, null, `${condition}\n${output()}`),
    );

  /** The numbers that follow a word in the output, once there are enough of them. */
  async function numbersAfter(word: string, count: number): Promise<number[]> {
    const found = () =>
      [...output().matchAll(new RegExp(`\\b${word} (\\d+)\\n`, 'g'))].map(([, n]) => Number(n));
    await until(() => found().length >= count);
    return found();
  }

  /** Whether every process that held the output has ended. */
  const isSilent = () => child.stdout.readableEnded;

  return { isSilent, pid: child.pid!, output, until, numbersAfter };
}
