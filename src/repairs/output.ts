import type { Writable } from 'node:stream';
import { existingStdio } from '../internals/stdio.js';
import type { Repair } from '../fork/repair.js';

function flushCorked(stream: Writable): void {
  const corks = stream.writableCorked;
  for (let i = 0; i < corks; i++) stream.uncork();
  for (let i = 0; i < corks; i++) stream.cork();
}

/** A backlog on stdout or stderr would be written by both processes. */
export const output: Repair = {
  name: 'output',
  busy: () =>
    (['stdout', 'stderr'] as const).flatMap((name) => {
      const stream = existingStdio<Writable>(name);
      if (!stream?.writableLength || stream.destroyed) return [];
      flushCorked(stream);
      return stream.writableLength > 0
        ? [`${stream.writableLength} bytes that ${name} has yet to write`]
        : [];
    }),
};
