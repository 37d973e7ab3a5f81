// All that the monitor and the program's processes say to each other.
import type { AddressInfo } from 'node:net';
import type { Finding } from '../fork/repair.js';

/** The variable that carries a spawned process's `Launch`. The program does not see it. */
export const LAUNCH_VARIABLE = 'FORKALL_LAUNCH';

/** Where a spawned mold finds its channel. */
export const CHANNEL_FD = 3;

/** Node keeps messages whose `cmd` starts with "NODE_" from the program's own listeners. */
export const IPC_COMMAND = 'NODE_FORKALL';

export interface Launch {
  entry: string;
  args: readonly string[];
  monitorPid: number;
  /** How many of the first `process.execArgv` are ours. */
  ownFlags: number;
  waitReady: boolean;
  drainTimeout: number;
  /** Set for a spawned worker; absent for a mold. */
  slot?: number;
}

/** What the program passed to `listen()`, with the host name resolved. */
export type ListenTarget =
  | { fd: number; backlog?: number }
  | { path: string; backlog?: number }
  | { host?: string; port: number; ipv6Only: boolean; backlog?: number };

export type BoundAddress = AddressInfo | string;

/** An error as plain data. */
export interface Failure {
  message: string;
  code?: string;
}

export interface Load {
  connections: number;
  requests: number;
}

/** A `key` names a listening socket alike in every process and generation. */
export type ToMonitor =
  | { type: 'listen'; key: string; target: ListenTarget }
  | { type: 'unlisten'; key: string }
  | { type: 'finding'; finding: Finding }
  /** From a mold that can fork, or a worker that can take connections. */
  | { type: 'ready'; pid: number; keys: string[] }
  /** These two come from the forking process, on the channel of the process that it was asked to make. */
  | { type: 'forked'; pid: number }
  | { type: 'fork-failed'; failure: Failure }
  /** Answers the oldest 'connection' that has no answer yet. */
  | ({ type: 'took' | 'refused' } & Load)
  | ({ type: 'load' } & Load)
  | ({ type: 'pong'; rss: number } & Load)
  /** A draining worker has no idle connection left on which a request could arrive. */
  | { type: 'quiet' }
  | { type: 'stack'; stack: string }
  /** The worker was sent TERM or INT by someone else. */
  | { type: 'signalled' }
  | { type: 'crashed'; failure: Failure };

export type ListenReply = { type: 'listening'; key: string } & (
  { address: BoundAddress } | { failure: Failure }
);

export type ToProgram =
  | ListenReply
  /** To a mold, with the new worker's channel. Without a slot, the worker is a spare, and waits for 'wake'. */
  | { type: 'fork'; slot?: number }
  | { type: 'wake'; slot: number }
  /** To a mold whose last worker has ended. */
  | { type: 'exit' }
  /** To a worker, with the accepted socket. */
  | { type: 'connection'; key: string }
  /** To a worker or a spare, with the new mold's channel. Unless forced, it gives up rather than cut a connection. */
  | { type: 'promote'; force: boolean }
  | { type: 'ping' }
  /** `patient` lets idle connections stay for as long as their clients were promised. */
  | { type: 'drain'; patient: boolean };

/** Keeps a message within what a channel carries, however it is escaped. */
export function clip(text: string): string {
  return text.length > 4000 ? `${text.slice(0, 4000)}...` : text;
}

export function toFailure(error: unknown): Failure {
  const { message, code } = (error ?? {}) as { message?: unknown; code?: unknown };
  return {
    message: clip(typeof message === 'string' ? message : String(error)),
    code: typeof code === 'string' ? clip(code) : undefined,
  };
}
