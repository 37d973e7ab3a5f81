import type { Socket } from 'node:net';
import { clearTimeout } from 'node:timers';
import type { ForkPlan } from '../../fork/repair.js';
import { capturedBy } from '../../internals/closures.js';
import { blameOnCut } from '../connections/containment.js';
import { disconnectedError } from '../connections/errors.js';
import { MAY_NOT_RECONNECT, type Owner, RECONNECTS, type Verdict } from '../connections/owner.js';
import type { KnownPackage } from '../known-package.js';

interface Sent {
  command: { name: string; reject(error: Error): void };
}

interface Redis {
  stream: unknown;
  status: string;
  options: { retryStrategy?: unknown };
  reconnectTimeout?: NodeJS.Timeout | null;
  commandQueue: { length: number; shift(): Sent; toArray(): Sent[] };
}

const TAKES_A_MESSAGE = /^(b[lr]pop|brpoplpush|blmove|blmpop|bzpop(min|max)|bzmpop|xread|xreadgroup)$/i;

export const ioredis: KnownPackage = { name: 'ioredis', tested: ['5', '6'], ownerOf };

function ownerOf(socket: Socket): Owner | undefined {
  const owns = (value: unknown): value is Redis =>
    typeof value === 'object' && Object.hasOwn(value!, 'commandQueue') && (value as Redis).stream === socket;
  const redis = socket.listeners('close').flatMap(capturedBy).find(owns);
  return (
    redis && {
      verdict: () => verdictOn(redis),
      beforeCut: (plan) => dropSentCommands(redis, plan),
      afterCut: (plan) => void (plan.isolated && reconnectLazily(redis)),
    }
  );
}

function verdictOn(redis: Redis): Verdict {
  const waiting = redis.commandQueue.toArray().find(({ command }) => TAKES_A_MESSAGE.test(command.name));
  if (waiting === undefined)
    return typeof redis.options.retryStrategy === 'function' ? RECONNECTS : MAY_NOT_RECONNECT;
  return {
    severity: 'error',
    advice:
      `It waits for a message in ${waiting.command.name.toUpperCase()}. In a child that command fails, and a loop ` +
      'around it may end. Start consuming after the fork.',
  };
}

/** After reconnecting, ioredis sends unanswered commands again. These were sent by the parent, and must run once. */
function dropSentCommands(redis: Redis, plan: ForkPlan): void {
  while (redis.commandQueue.length > 0) {
    const { command } = redis.commandQueue.shift();
    if (!plan.isolated) command.reject(blameOnCut(disconnectedError('The connection of this command'), plan));
  }
}

/** Connects at the next command rather than at once, so that no subscription comes back to life by itself. */
function reconnectLazily(redis: Redis): void {
  if (!redis.reconnectTimeout) return;
  clearTimeout(redis.reconnectTimeout);
  Object.assign(redis, { reconnectTimeout: null, status: 'wait' });
}
