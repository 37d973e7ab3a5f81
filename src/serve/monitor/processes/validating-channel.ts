// A program can write to any of its descriptors, our channel among them. What is not one of our messages is dropped.
import { closeSync } from 'node:fs';
import { NativeChannel } from '../../../ipc/channel.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { ToMonitor, ToProgram } from '../../messages.js';

export class ValidatingChannel extends NativeChannel<ToMonitor, ToProgram> {
  constructor(fd: number) {
    super(fd, false);
  }

  override receive(timeout: number): [ToMonitor, number | undefined] | undefined | null {
    const received = serveAddon().receive(this.fd, timeout);
    if (received === undefined) return undefined;
    const [text, passed] = received;
    if (text === '') return null;
    const message = parse(text);
    if (message !== undefined) return [message, passed < 0 ? undefined : passed];
    if (passed >= 0) closeSync(passed);
    return [{ type: 'noise' }, undefined];
  }
}

function parse(text: string): ToMonitor | undefined {
  try {
    const message = JSON.parse(text) as ToMonitor;
    if (message.type === 'ready' && !Array.isArray(message.keys)) return undefined;
    const hasPid = message.type === 'ready' || message.type === 'forked';
    if (hasPid && !(Number.isInteger(message.pid) && message.pid > 1)) return undefined;
    return typeof message.type === 'string' ? message : undefined;
  } catch {
    return undefined;
  }
}
