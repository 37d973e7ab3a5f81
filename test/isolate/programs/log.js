import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A folder for the first process's lifetime, and a record in it that every process can add to. */
export function sharedLog() {
  const first = process.pid;
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  const path = join(folder, 'log');
  appendFileSync(path, '');
  process.on('exit', () => process.pid === first && rmSync(folder, { recursive: true }));
  const lines = () => readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return {
    folder,
    lines,
    add: (line) => appendFileSync(path, `${line}\n`),
    /** A callback that leaves a line if it runs in any other process. */
    parentOnly: (line) => () => void (process.pid === first || appendFileSync(path, `${line}\n`)),
  };
}
