// Values as people write them. Each parser throws what commander shows beside the option's name.
import bytes from 'bytes';
import { InvalidArgumentError } from 'commander';
import ms, { type StringValue } from 'ms';
import { usableCpus } from '../ipc/cpu-limit.js';
import { MAX_WORKERS, type WorkerRange } from '../serve/options.js';

/** Timers take 32 bits, and some of these times are added to each other. */
export const MAX_DURATION = ms('7d');
const MIN_SIZE = 2 ** 20;

/** The patterns for a time take quadratic time. */
const MAX_DURATION_LENGTH = 100;

/** For an option that may be repeated. */
export const collect = (value: string, earlier: string[] = []) => [...earlier, value];

export function refuse(expected: string): never {
  throw new InvalidArgumentError(`Give ${expected}. [ERR_SERVE_OPTION]`);
}

export function parseWorkers(text: string): number {
  if (/^(?:auto|max)$/i.test(text.trim())) return Math.min(usableCpus(), MAX_WORKERS);
  const workers = /^\d+$/.test(text.trim()) ? Number(text) : 0;
  if (workers >= 1 && workers <= MAX_WORKERS) return workers;
  return refuse(
    `a whole number from 1 to ${MAX_WORKERS}, a range such as 1-8, or auto for one on each CPU (pm2's 0 and max)`,
  );
}

const exactly = (workers: number): WorkerRange => ({ min: workers, max: workers });

/** "4", "1-8" or "2-auto". The least stands even where there are fewer CPUs. */
export function parseWorkerRange(text: string): WorkerRange {
  const [, least = text, most = least] = /^\s*(\w+) *- *(\w+)\s*$/.exec(text) ?? [];
  const [min, max] = [parseWorkers(least), parseWorkers(most)];
  if (min <= max) return { min, max };
  if (!/^\d/.test(most)) return { min, max: min };
  return /^\d/.test(least) ? refuse(`the lower number first: ${max}-${min}`) : { min: max, max };
}

/** pm2's way to count: 0 is every CPU, and -1 is all but one. A range is ours. */
export function parseInstances(text: string): WorkerRange {
  return /^(?:0|-\d+)$/.test(text.trim())
    ? exactly(Math.max(1, parseWorkers('auto') + Number(text)))
    : parseWorkerRange(text);
}

/** A bare number is refused: it is seconds to Gunicorn's users and milliseconds to pm2's. */
export function parseDuration(text: string): number {
  const trimmed = text.trim();
  if (trimmed === '0') return 0;
  const parts = trimmed.slice(0, MAX_DURATION_LENGTH).match(/[\d.]+ *[a-z]+ */gi) ?? [];
  const total = parts.reduce((sum, part) => sum + ms(part.trim() as StringValue), 0);
  const isValid = trimmed !== '' && parts.join('') === trimmed && total <= MAX_DURATION;
  return isValid
    ? Math.round(total)
    : refuse('a time with its unit, such as 500ms, 30s or 2m, of at most 7 days');
}

export function parsePositiveDuration(text: string): number {
  return parseDuration(text) || refuse('a time above zero, such as 30s');
}

/** 512M, 512MB, 512Mi and 512MiB are all 512 times 1,024 squared. */
export function parseSize(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) *(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? [];
  const size = amount === undefined ? 0 : (bytes.parse(`${amount}${unit}b`) ?? 0);
  return size >= MIN_SIZE && size <= Number.MAX_SAFE_INTEGER
    ? size
    : refuse('a size of at least 1M, such as 512M or 1.5G');
}

export function parseRequestCounts(text: string): number[] {
  return text.split(',').map((item) => {
    const word = item.trim();
    if (word === 'off') return Infinity;
    return /^[1-9]\d{0,99}$/.test(word)
      ? Number(word)
      : refuse('counts of requests, such as 1000 or 500,5000,off');
  });
}

/** As it stands in a request's first line. */
export function parseUrlPath(text: string): string {
  return /^\/(?!\/)[!"$-~]{0,2000}$/.test(text)
    ? text
    : refuse('a path such as /health, without a host, and with spaces and other special characters escaped');
}

/** On loopback, unless a host is named. */
export function parseAddress(text: string): { host: string; port: number } {
  const [, inBrackets, host, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d+)$/i.exec(text.trim()) ?? [];
  if (!(Number(port) <= 65_535)) refuse('a port or host:port, such as 9090 or 0.0.0.0:9090');
  return { host: inBrackets ?? (host || '127.0.0.1'), port: Number(port) };
}

export const isOff = (text: string): boolean => /^(?:0|false|no|off)$/i.test(text.trim());

export function parseSwitch(text: string): boolean {
  if (/^(?:1|true|yes|on)$/i.test(text.trim())) return true;
  return isOff(text) ? false : refuse('1 or 0, true or false');
}

/** For a message that quotes a value, which may be of any length. Its end says what to give. */
export function shorten(message: string): string {
  return message.length > 600 ? `${message.slice(0, 200)}...${message.slice(-300)}` : message;
}

/** A parser's message without its code, for a value that did not come from the command line. */
export function adviceOf(error: unknown): string {
  return (error as Error).message.replace(/ \[\w+\]$/, '');
}
