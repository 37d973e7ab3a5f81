// --tag-output: each line names the process that wrote it.
import type { Readable } from 'node:stream';
import { orElse } from '../../../errors.js';
import type { Sink } from './sink.js';

/** A longer line is broken. */
const MAX_LINE = 8 * 1024 * 1024;

/** A line waits for its end, however long that takes: the rest could not follow another process's line. */
export function relayTagged(
  source: Readable,
  sink: Sink,
  worker: () => number,
  isJson: boolean,
): Promise<void> {
  let held = '';
  const write = (text: string): void => {
    const number = worker();
    const lines = text
      .split('\n')
      .map((line) => (isJson && addField(line, number)) || addPrefix(line, number));
    sink.write(Buffer.from(`${lines.join('\n')}\n`, 'latin1'));
  };
  const release = (): void => {
    if (held !== '') write(held);
    held = '';
  };
  // As Latin-1, every byte stays what it was.
  source.setEncoding('latin1').on('data', (chunk: string) => {
    const end = chunk.lastIndexOf('\n');
    if (end >= 0) write(held + chunk.slice(0, end));
    held = end >= 0 ? chunk.slice(end + 1) : held + chunk;
    if (held.length > MAX_LINE) release();
  });
  return new Promise((resolve) => source.on('error', () => {}).on('close', () => resolve(release())));
}

/** The mold is number 0. */
const addPrefix = (line: string, worker: number): string =>
  worker === 0 ? `[mold] ${line}` : `[worker ${worker}] ${line}`;

/** Undefined unless the line is a JSON object. Its text is kept, since parsing rounds large numbers. */
function addField(line: string, worker: number): string | undefined {
  const object = /^\s*\{/.test(line) ? orElse(() => JSON.parse(line) as object) : undefined;
  if (object === undefined) return undefined;
  const name = 'worker' in object ? 'forkallWorker' : 'worker';
  const comma = Object.keys(object).length > 0 ? ',' : '';
  const end = line.lastIndexOf('}');
  return `${line.slice(0, end)}${comma}"${name}":${worker}${line.slice(end)}`;
}
