import type { Readable } from 'node:stream';
import type { Sink } from './sink.js';

/** How long the start of a line waits for its end. */
const LINE_TIMEOUT = 50;
const NEWLINE = 10;

/** Copies the program's output in whole lines, so that lines from other sources do not land inside them. */
export function relay(source: Readable, sink: Sink): Promise<void> {
  let held: Buffer[] = [];
  let timer: NodeJS.Timeout | undefined;
  const release = (): void => {
    clearTimeout(timer);
    timer = undefined;
    for (const piece of held) sink.write(piece);
    held = [];
  };
  source.on('data', (chunk: Buffer) => {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      release();
      sink.write(chunk.subarray(0, end));
    }
    if (end === chunk.length) return;
    held.push(chunk.subarray(end));
    timer ??= setTimeout(release, LINE_TIMEOUT);
  });
  return new Promise((resolve) => source.on('error', () => {}).on('close', () => resolve(release())));
}
