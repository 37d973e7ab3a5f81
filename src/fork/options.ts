import { fstatSync } from 'node:fs';
import type { Socket } from 'node:net';
import { invalidType, invalidValue } from '../errors.js';
import type { Steps } from './hook-run.js';
import { checkBoolean, checkDuration, checkInteger, checkOneOf, checkOptions } from '../validate.js';

export interface ForkOptions {
  /** Milliseconds to wait for a safe moment. Default 10,000. */
  timeout?: number | undefined;
  /** Connections, pipes and other descriptors that the child shares on purpose. */
  keep?: Iterable<number | Socket> | undefined;
  /** Whether the program's timers and immediates go on in the child. Default 'keep'. */
  timers?: 'keep' | 'drop' | undefined;
  /** Whether the child runs the 'exit' and 'beforeExit' listeners added before the fork. Default 'drop'. */
  exitHandlers?: 'keep' | 'drop' | undefined;
  /** Opens a channel for child.send and process.send, by structured clone. Default false. */
  ipc?: boolean | undefined;
}

/** What `serve` and `isolate` ask for beyond the public options. */
export interface Special {
  /** The child belongs to the caller's parent. Only the pid of the returned Child means anything. */
  sibling?: boolean;
  /** See ForkPlan. */
  isolated?: boolean;
  /** The kernel kills the child when its parent ends. */
  dieWithParent?: boolean;
  /** Is handed the child hooks to run, since it can wait for them where forkSync cannot. */
  takeChildHooks?: (steps: Steps<void>) => void;
}

export interface Settings extends Special {
  readonly timeout: number;
  readonly keep: readonly number[];
  readonly timers: 'keep' | 'drop';
  readonly exitHandlers: 'keep' | 'drop';
  readonly ipc: boolean;
}

export function toSettings(options: ForkOptions, special: Special): Settings {
  checkOptions('options', options, ['timeout', 'keep', 'timers', 'exitHandlers', 'ipc']);
  const { timeout = 10_000, keep = [], timers = 'keep', exitHandlers = 'drop', ipc = false } = options;
  checkDuration('timeout', timeout);
  checkOneOf('timers', timers, ['keep', 'drop']);
  checkOneOf('exitHandlers', exitHandlers, ['keep', 'drop']);
  checkBoolean('ipc', ipc);
  if (typeof keep !== 'object' || keep === null || !(Symbol.iterator in keep)) {
    throw invalidType('keep', 'a list of descriptors and sockets', keep);
  }
  return {
    ...special,
    timeout,
    keep: Array.from(keep, descriptorOf),
    timers: special.isolated ? 'drop' : timers,
    exitHandlers: special.isolated ? 'drop' : exitHandlers,
    ipc,
  };
}

function descriptorOf(item: number | Socket, index: number): number {
  const name = `keep[${index}]`;
  if (typeof item === 'number') {
    checkInteger(name, item, 0, 2 ** 31 - 1);
  } else if (typeof item !== 'object' || item === null || !('_handle' in item)) {
    throw invalidType(name, 'a descriptor or a socket', item);
  }
  const fd = typeof item === 'number' ? item : ((item._handle as { fd?: number } | null)?.fd ?? -1);
  try {
    fstatSync(fd);
    return fd;
  } catch {
    throw invalidValue(name, 'open', item);
  }
}
