import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestContext } from 'node:test';

export interface RunOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  input?: string;
  /** In milliseconds. Then the program's process group is killed and the promise rejects. */
  deadline?: number;
}

export interface Outcome {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

/** Runs a program in a process group of its own, until it and all that share its output have ended. */
export function run(command: string, args: readonly string[], options: RunOptions = {}): Promise<Outcome> {
  const { deadline = 60_000, cwd, input } = options;
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, ...options.env };
  const child = spawn(command, args, { cwd, env, detached: true });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  child.stdin.on('error', () => {}).end(input);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(
        new Error(
          `Still running after ${deadline} ms: ${args.join(' ')}\n${output.stdout}\n${output.stderr}`,
        ),
      );
      child.stdout.destroy();
      child.stderr.destroy();
      killGroup(child.pid!);
    }, deadline);
    child.on('error', reject).on('close', (code, signal) => {
      clearTimeout(timer);
      resolve({ code, signal, ...output });
    });
  });
}

/** Kills a process group that a test started, if any of it is left. */
export function killGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** As `run`, and asserts status 0. */
export async function runOk(
  command: string,
  args: readonly string[],
  options?: RunOptions,
): Promise<Outcome> {
  const outcome = await run(command, args, options);
  const { code, signal, stdout, stderr } = outcome;
  assert.equal(code, 0, `${args.join(' ')} ended with ${signal ?? code}\n${stdout}\n${stderr}`);
  return outcome;
}

/** A folder that is removed when the test ends. */
export function tempFolder(t: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
