import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { usualNode } from '../helpers/nodes.ts';
import { run } from '../helpers/run.ts';
import { runScenario } from '../helpers/scenarios.ts';

/** A scenario, the variables that switch its repair off, and the failure that must follow. */
export type Control = [scenario: string, switches: Record<string, string>, failure: RegExp];

export const without = (repairs: string) => ({ FORKALL_SKIP_REPAIRS: repairs });

export const program = (name: string): URL => new URL(`programs/${name}`, import.meta.url);

/** Shows that each scenario can fail, and in the way that its repair prevents. A hang is not accepted. */
export function testControls(source: URL, env: NodeJS.ProcessEnv, controls: readonly Control[]): void {
  describe('with its repair switched off, the test fails', () => {
    for (const [name, switches, failure] of controls) {
      test(name, async () => {
        const args = [fileURLToPath(source), name];
        const { code, stderr } = await run(usualNode.path, args, { env: { ...env, ...switches } });
        assert.match(stderr, failure);
        assert.equal(code, 1, stderr);
      });
    }
  });
}

/** Declares a test for each scenario of a program, on one Node. */
export function testOn(
  node: string,
  source: URL,
  env: NodeJS.ProcessEnv,
  applies = (_name: string) => true,
): void {
  const names = JSON.parse(execFileSync(node, [fileURLToPath(source)], { encoding: 'utf8' })) as string[];
  for (const name of names.filter(applies))
    test(name, async () => void (await runScenario(node, source, name, { env })));
}
