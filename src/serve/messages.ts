// The messages between the monitor and the program's processes.
import type { AddressInfo } from 'node:net';
import type { Finding } from '../fork/repair.js';
import type { Protocol } from '../internals/responses.js';
import type { Sharing } from '../loading/sharing.js';
import type { Launch } from '../prefork/bootstrap/launch.js';
import type { Secret } from '../prefork/first-run/secrets.js';
import type { Identity } from '../prefork/worker/identity.js';
import type { Removal } from '../prefork/worker/shared-files.js';
import type { ServeOptions } from './options.js';

/** Where a spawned process finds its channel: away from the first few, which programs write to by number. */
export const CHANNEL_FD = 12;

type ProgramOption = 'entry' | 'args' | 'waitReady' | 'drainTimeout' | 'share' | 'listens' | 'sticky';

export interface ServeLaunch
  extends
    Launch,
    Pick<ServeOptions, ProgramOption | 'pm2Variables' | 'instanceVariable' | 'readyTimeout' | 'tagOutput'> {
  monitorPid: number;
  /** The Unix sockets on which the service listens already. */
  socketPaths: readonly string[];
  /** False for a spawned worker. */
  isFirstRun: boolean;
  /** What a first run gets only if it becomes a worker. */
  identity: Identity;
}

/** What the program passed to `listen()`, with the host name resolved. */
export type ListenTarget =
  | { fd: number; backlog?: number }
  | { path: string; backlog?: number }
  | { host?: string; port: number; ipv6Only: boolean; reusePort?: boolean; backlog?: number };

/** The same for a UDP socket's `bind()`. */
export interface BindTarget {
  type: 'udp4' | 'udp6';
  host: string;
  port: number;
  reuseAddr: boolean;
  ipv6Only: boolean;
}

export type BoundAddress = AddressInfo | string;

/** An error as plain data. */
export interface Failure {
  message: string;
  code?: string;
  name?: string;
}

export interface Load {
  connections: number;
  requests: number;
  /** By the first digit of their status, with those that are in no class at 0. Not in the answer to a connection. */
  responses?: number[];
}

/** In milliseconds and bytes. */
export interface Usage {
  cpuTime: number;
  heapUsed: number;
  heapLimit: number;
}

/** What a diagnostic command asks of a worker. With `sheds`, the worker first lets its HTTP connections go. */
export type Task =
  | { kind: 'profile'; duration: number }
  | { kind: 'snapshot-in-fork' }
  | { kind: 'snapshot'; sheds: boolean }
  | { kind: 'open-inspector'; port?: number }
  | { kind: 'close-inspector' };

export interface TaskResult {
  failure?: Failure;
  /** Why the snapshot cannot be taken in a fork. */
  noFork?: string;
  /** The inspector's. */
  url?: string;
}

/** Why a worker does not take a connection. A `claim` ties one to a worker: a session, or a client's address. */
export type Refusal = { why: 'no-server' | 'full' } | { why: 'claimed'; claim: string };

/** Part of what has been read from the connection that is sent next. */
export interface Piece {
  type: 'piece';
  index: number;
  data: string;
}

/** Where the monitor can ask one server of one worker. `port` is the one on which clients reach that server. */
export interface CheckTarget {
  protocol: Protocol;
  address: BoundAddress;
  port?: number;
}

export interface Drain extends Pick<ServeOptions, 'signalFirst' | 'handlerTimeout'> {
  /** Idle connections stay for as long as their clients were promised. */
  keepsIdle: boolean;
  /** It gets connections until the program closes its servers, or until it says 'disconnect'. */
  servesOn: boolean;
}

export interface MoldFacts {
  sharing: Sharing;
  /** The program counts on loading once, so spawning is no way out, and a worker may fork the next mold. */
  loadsOnce: boolean;
  secrets: readonly Secret[];
}

/** A `key` names a listening socket alike in every process and generation. */
export type ToMonitor =
  | { type: 'listen'; key: string; target: ListenTarget }
  | { type: 'unlisten'; key: string }
  | { type: 'bind'; key: string; target: BindTarget }
  | { type: 'unbind'; key: string }
  | { type: 'finding'; finding: Finding }
  /**
   * With the read end of a pipe that this process has made its own stdout or stderr. From a first run, without
   * one: its lines are a worker's from now on.
   */
  | { type: 'output'; stream: 'stdout' | 'stderr' }
  /** The first process is a worker, although it may still be loading. */
  | { type: 'is-worker' }
  /** From the first process, with the channel of the copy that is becoming the mold. */
  | { type: 'mold-follows' }
  /** From the first process: the other workers have to be spawned. */
  | { type: 'no-mold'; sharing: Sharing }
  /** From the first process, once it is ready: the program loads once, which showed too late for it to be the mold. */
  | { type: 'load-again'; knowsForks: string }
  /** From a mold that can fork, with its inputs as a memfd payload, or from a worker that can take connections. */
  | { type: 'ready'; pid: number; keys: string[]; mold?: MoldFacts }
  /** With a memfd payload, unless the worker could not make one. */
  | { type: 'modules-listed' }
  /** An exit or stop handler wanted to remove a file that other workers still use. */
  | { type: 'deferred'; removal: Removal }
  /** These two come from the forking process, on the channel of the process that it was asked to make. */
  | { type: 'forked'; pid: number }
  | { type: 'fork-failed'; failure: Failure }
  | ({ type: 'took'; id: number } & Load)
  | ({ type: 'refused'; id: number } & Load & Refusal)
  /** With a connection whose next request is another worker's. */
  | { type: 'pass'; key: string; kind: 'tcp' | 'unix'; claim: string }
  | Piece
  | { type: 'session' | 'session-ended'; claim: string }
  | ({ type: 'load' } & Load)
  /** `idle` is the milliseconds for which its event loop has waited so far. */
  | ({ type: 'pong'; rss?: number; idle: number } & Load)
  | { type: 'check-targets'; targets: CheckTarget[] }
  /** The worker's program has loaded, which may be before or after its 'ready'. */
  | { type: 'loaded' }
  | { type: 'inspector' }
  /** A worker that is leaving has nothing left that a drain would cut. */
  | { type: 'empty' }
  /** A draining worker has no idle connection left on which a request could arrive. */
  | { type: 'quiet' }
  | { type: 'stack'; stack: string }
  | ({ type: 'usage' } & Usage)
  | ({ type: 'task-done'; id: number } & TaskResult)
  /** The worker was sent TERM or INT by someone else. */
  | { type: 'signalled' }
  /** The program has asked for its worker to be replaced, and to get no more connections. */
  | { type: 'disconnect' }
  /** Never sent: it stands for what the program itself has written to the channel. */
  | { type: 'invalid' }
  | { type: 'crashed'; failure: Failure };

/** For a 'bind', with the socket. */
export type ListenReply = { type: 'listening'; key: string } & (
  { address: BoundAddress } | { failure: Failure }
);

export type ToProgram =
  | ListenReply
  /** The first messages to a first run: what earlier loads of the release have shown. */
  | { type: 'changing-file'; path: string }
  | { type: 'load'; secrets?: readonly Secret[]; knowsForks?: string }
  /** To a mold, with the new worker's channel. Without an identity, the worker is a spare, and waits for 'wake'. */
  | { type: 'fork'; identity?: Identity; keys: string[] }
  | { type: 'wake'; identity: Identity }
  /** To a mold, with the channel of a fresh one, on which a 'modules' waits with a worker's memfd payload. */
  | { type: 'refresh' }
  | { type: 'modules' }
  /** To a mold whose last worker has ended. */
  | { type: 'remove'; removal: Removal }
  | { type: 'exit' }
  | { type: 'list-modules' }
  | { type: 'measure' }
  /** For a profile or a snapshot, with the command's connection. */
  | { type: 'task'; id: number; task: Task }
  | { type: 'cancel-task'; id: number }
  /** A worker that was paused gets connections again. */
  | { type: 'resume' }
  /** To a worker, with the accepted socket. */
  | { type: 'connection'; id: number; key: string; claim?: string; wasRead?: boolean }
  | Piece
  /** The monitor has the oldest connection that the worker has passed back. */
  | { type: 'passed' }
  /** To a worker or a spare, with the new mold's channel. Without `force`, it gives up rather than cut a connection. */
  | { type: 'promote'; force: boolean }
  | { type: 'ping' }
  /** For --ready-url: asks for 'check-targets'. The worker may make `folder`, which the monitor removes. */
  | { type: 'check'; folder: string }
  | { type: 'checked' }
  /** So many of its kept-alive connections are to move to other workers. */
  | { type: 'release'; count: number }
  /** 'may-leave' comes first, once the number of workers follows the load. */
  | { type: 'may-leave' | 'leave' | 'stay' }
  /** To a worker that drains already: it is to keep no idle connection after all. */
  | { type: 'hurry' }
  | ({ type: 'drain' } & Drain);

/** Keeps a message within what a channel carries, however it is escaped. */
export function clip(text: string): string {
  return text.length > 4000 ? `${text.slice(0, 4000)}...` : text;
}

export function toFailure(error: unknown): Failure {
  const { message, code, name } = (error ?? {}) as Record<string, unknown>;
  return {
    message: clip(typeof message === 'string' ? message : String(error)),
    code: typeof code === 'string' ? clip(code) : undefined,
    ...(typeof name === 'string' && { name: clip(name) }),
  };
}
