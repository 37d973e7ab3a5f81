import { closeSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { handleOf } from '../internals/handles.js';
import { existingStdio, forgetStdio, forwardStdio, STDIO_NAMES } from '../internals/stdio.js';
import { descriptorsAddon } from '../native/descriptors-addon.js';

/**
 * In a child: moves descriptors into the places of stdin, stdout and stderr. A terminal may become a pipe, or a pipe
 * a file, and Node has another class of stream for each.
 */
export function redirectStdio(sources: ReadonlyMap<number, number>): void {
  const names = STDIO_NAMES.filter((_name, fd) => sources.has(fd));
  const used = names.flatMap((name) => {
    const stream = existingStdio<NodeJS.WriteStream>(name);
    return stream === undefined ? [] : [{ name, stream }];
  });
  // libuv takes one reader for a descriptor, and never closes the first three.
  for (const { name, stream } of used) if (name === 'stdin' && handleOf(stream)) stream.destroy();
  for (const [fd, source] of sources) {
    descriptorsAddon().replace(fd, source, false);
    closeSync(source);
  }
  if (used.length === 0) return;
  forgetStdio(names);
  for (const { name, stream } of used) if (name !== 'stdin') forwardStdio(stream, process[name]);
  syncBuiltinESMExports();
}
