// A program can write to any of its descriptors, our channel among them.
import { orElse } from '../../../errors.js';
import { NativeChannel } from '../../../ipc/channel.js';
import type { ToMonitor, ToProgram } from '../../messages.js';

export class ValidatingChannel extends NativeChannel<ToMonitor, ToProgram> {
  protected override parse(text: string): ToMonitor {
    const message = orElse(() => super.parse(text));
    return message && isValid(message) ? message : { type: 'invalid' };
  }
}

function isValid(message: ToMonitor): boolean {
  if (message.type === 'ready' && !Array.isArray(message.keys)) return false;
  if (message.type !== 'ready' && message.type !== 'forked') return true;
  return Number.isInteger(message.pid) && message.pid > 1;
}
