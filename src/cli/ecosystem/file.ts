// The content of an ecosystem file, as plain data.
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { codedError, orElse } from '../../errors.js';
import { decodeText } from '../text-file.js';
import { sentence } from '../../text.js';
import type { Report } from './evaluate.js';

const EVALUATE = fileURLToPath(new URL('evaluate.js', import.meta.url));
const TIMEOUT_MS = 30_000;
const MAX_SIZE = 4 * 2 ** 20;

export type Content = Extract<Report, { config: unknown }>;

export function readEcosystemFile(path: string): Content {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isFile()) throw codedError('ERR_ENTRY_NOT_FOUND', `There is no ecosystem file at ${path}.`);
  if (status.size > MAX_SIZE) throw ecosystemError(path, 'it is over the limit of 4 MB');
  if (/\.ya?ml$/i.test(path)) throw ecosystemError(path, 'YAML is not read. Write it as JSON or JavaScript');
  return /\.json5?$/i.test(path) ? { config: readJson(path), variables: {} } : runScript(path);
}

export function ecosystemError(path: string, problem: string): Error {
  return codedError('ERR_SERVE_ECOSYSTEM', sentence(`The ecosystem file ${path} cannot be used: ${problem}`));
}

function readJson(path: string): unknown {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw ecosystemError(path, (error as Error).message);
  }
  const text = decodeText(bytes, `the ecosystem file ${path}`, 'ERR_SERVE_ECOSYSTEM').trim();
  try {
    return JSON.parse(text);
  } catch (error) {
    // pm2 reads it as JavaScript, so real files have comments, single quotes and trailing commas.
    const values = orElse((): unknown[] =>
      runInNewContext(`'use strict'; [${text}\n]`, {}, { timeout: TIMEOUT_MS }),
    );
    if (values !== undefined && values.length <= 1) return values[0];
    throw ecosystemError(path, `it is not JSON: ${(error as Error).message}`);
  }
}

function runScript(path: string): Content {
  const { output, error, status, signal } = spawnSync(process.execPath, [EVALUATE, path], {
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
    maxBuffer: MAX_SIZE,
  });
  if (error !== undefined) throw ecosystemError(path, `it did not run to its end: ${error.message}`);
  const report = orElse(() => JSON.parse(String(output[3])) as Report);
  if (report === undefined)
    throw ecosystemError(path, `it ended with ${signal ?? `status ${status}`} before it exported anything`);
  if ('problem' in report) throw ecosystemError(path, report.problem);
  return report;
}
