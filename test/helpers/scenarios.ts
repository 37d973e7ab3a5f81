import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from './nodes.ts';
import { runOk, type RunOptions } from './run.ts';

export interface ScenarioOptions extends RunOptions {
  /** Node's own flags. */
  flags?: readonly string[];
}

/** Runs one scenario of a program written with scenario.js, and asserts that it reached its end. */
export async function runScenario(node: string, program: URL, name: string, options: ScenarioOptions = {}) {
  const outcome = await runOk(node, [...(options.flags ?? []), fileURLToPath(program), name], options);
  assert.match(outcome.stdout, /^scenario passed$/m, `The scenario did not finish.\n${outcome.stderr}`);
  return outcome;
}

/** Declares a test for each scenario of `program` on each Node version. */
export function testScenarios(program: URL, options: ScenarioOptions = {}): void {
  const path = fileURLToPath(program);
  const listing = execFileSync(process.execPath, [...(options.flags ?? []), path], { timeout: 60_000 });
  const names = JSON.parse(listing.toString()) as string[];
  for (const node of nodes) {
    describe(`${basename(path)} on Node ${node.major}`, () => {
      for (const name of names)
        test(name, async () => void (await runScenario(node.path, program, name, options)));
    });
  }
}
