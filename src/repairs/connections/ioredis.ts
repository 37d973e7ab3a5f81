import type { Socket } from 'node:net';
import { clearTimeout } from 'node:timers';
import { capturedBy } from '../../internals/closures.js';
import { disconnectedError } from './errors.js';
import { markAsCaused } from './shield.js';

interface Redis {
  stream: unknown;
  status: string;
  reconnectTimeout?: NodeJS.Timeout | null;
  commandQueue: { length: number; shift(): { command: { reject(error: Error): void } } };
}

export function ioredisOf(socket: Socket): Redis | undefined {
  const owns = (value: unknown): value is Redis =>
    typeof value === 'object' && Object.hasOwn(value!, 'commandQueue') && (value as Redis).stream === socket;
  return socket.listeners('close').flatMap(capturedBy).find(owns);
}

/** After reconnecting, ioredis sends unanswered commands again. These were sent by the parent, and must run once. */
export function dropSentCommands(redis: Redis, silently: boolean): void {
  while (redis.commandQueue.length > 0) {
    const { command } = redis.commandQueue.shift();
    if (!silently) command.reject(markAsCaused(disconnectedError('The connection of this command')));
  }
}

/** Connects at the next command rather than at once, so that no subscription comes back to life by itself. */
export function reconnectLazily(redis: Redis): void {
  if (!redis.reconnectTimeout) return;
  clearTimeout(redis.reconnectTimeout);
  Object.assign(redis, { reconnectTimeout: null, status: 'wait' });
}
