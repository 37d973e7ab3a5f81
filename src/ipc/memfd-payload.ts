// A value that is too large for a message travels as a file in memory, attached to one.
import { closeSync, fstatSync, readSync, writeSync } from 'node:fs';
import { isolateAddon } from '../native/isolate-addon.js';

/** The caller closes the descriptor. */
export function writeMemfdPayload(value: unknown): number {
  const fd = isolateAddon().createMemoryFile();
  const bytes = Buffer.from(JSON.stringify(value));
  for (let at = 0; at < bytes.length;) at += writeSync(fd, bytes, at, bytes.length - at, at);
  return fd;
}

/** Closes the descriptor. */
export function readMemfdPayload<T>(fd: number): T {
  try {
    const bytes = Buffer.allocUnsafeSlow(fstatSync(fd).size);
    for (let at = 0; at < bytes.length;) at += readSync(fd, bytes, at, bytes.length - at, at);
    return JSON.parse(bytes.toString()) as T;
  } finally {
    closeSync(fd);
  }
}
