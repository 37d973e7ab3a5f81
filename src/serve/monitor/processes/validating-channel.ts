// A program can write to any of its descriptors, our channel among them.
import { NativeChannel } from '../../../ipc/channel.js';
import type { ToMonitor, ToProgram } from '../../messages.js';

export class ValidatingChannel extends NativeChannel<ToMonitor, ToProgram> {
  protected override parse(text: string): ToMonitor {
    try {
      const message = super.parse(text);
      return isValid(message) ? message : { type: 'invalid' };
    } catch {
      return { type: 'invalid' };
    }
  }
}

function isValid(message: ToMonitor): boolean {
  if (message.type === 'ready' && !Array.isArray(message.keys)) return false;
  if (message.type !== 'ready' && message.type !== 'forked') return true;
  return Number.isInteger(message.pid) && message.pid > 1;
}
