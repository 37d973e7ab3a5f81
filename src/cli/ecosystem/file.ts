// The content of an ecosystem file, as plain data.
import { isUtf8 } from 'node:buffer';
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { codedError, orElse } from '../../errors.js';
import { parseYaml } from '../../libraries.js';
import { decodeText, losesText } from '../text-file.js';
import { sentence } from '../../text.js';
import type { Report } from './evaluate.js';

const EVALUATE = fileURLToPath(new URL('evaluate.js', import.meta.url));
const TIMEOUT_MS = 30_000;
const JSON_TIMEOUT_MS = 3000;
const MAX_SIZE = 4 * 2 ** 20;

const NOT_UTF8 = 'it is not UTF-8 text. Save the file as UTF-8';

export type Content = Extract<Report, { config: unknown }>;

export function readEcosystemFile(path: string): Content {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isFile()) throw codedError('ERR_ENTRY_NOT_FOUND', `There is no ecosystem file at ${path}.`);
  if (status.size > MAX_SIZE) throw ecosystemError(path, 'it is over the limit of 4 MB');
  const bytes = readBytes(path);
  const isScript = !/\.(?:json5?|ya?ml)$/i.test(path);
  const content = isScript ? runScript(path, bytes) : { config: readData(path, bytes), variables: {} };
  // In a comment, such bytes do no harm.
  if (losesText(bytes) && JSON.stringify(content).includes('\uFFFD')) throw ecosystemError(path, NOT_UTF8);
  return content;
}

export function ecosystemError(path: string, problem: string): Error {
  return codedError('ERR_SERVE_ECOSYSTEM', sentence(`The ecosystem file ${path} cannot be used: ${problem}`));
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw ecosystemError(path, (error as Error).message);
  }
}

function readData(path: string, bytes: Buffer): unknown {
  const text = decodeText(bytes, `the ecosystem file ${path}`, 'ERR_SERVE_ECOSYSTEM');
  if (!/\.ya?ml$/i.test(path)) return parseJson(path, text.trim());
  try {
    return parseYaml(text);
  } catch (error) {
    throw ecosystemError(path, (error as Error).message);
  }
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // pm2 reads it as JavaScript, so real files have comments, single quotes and trailing commas.
    const values = orElse((): unknown[] =>
      runInNewContext(`'use strict'; [${text}\n]`, {}, { timeout: JSON_TIMEOUT_MS }),
    );
    if (values !== undefined && values.length <= 1) return values[0];
    throw ecosystemError(path, `it is not JSON: ${(error as Error).message}`);
  }
}

function runScript(path: string, bytes: Buffer): Content {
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
  if (!('problem' in report)) return report;
  // Node reads a script only as UTF-8.
  const isEncoding = report.problem.startsWith('SyntaxError') && (!isUtf8(bytes) || bytes.includes(0));
  throw ecosystemError(path, isEncoding ? `${NOT_UTF8} (${report.problem})` : report.problem);
}
