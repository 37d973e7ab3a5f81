// This process's channel to the monitor.
import { orElse } from '../../../errors.js';
import { addRepair } from '../../../fork/registry.js';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import { NativeChannel, type Attachment, type Channel } from '../../../ipc/channel.js';
import { readLaunch } from '../../../prefork/bootstrap/start.js';
import { isOurFork } from '../../../prefork/fork.js';
import { ipcChannel, ownEndpoint } from '../../ipc-channel.js';
import { CHANNEL_FD, clip, toFailure } from '../../messages.js';
import type { ListenReply, ServeLaunch, ToMonitor, ToProgram } from '../../messages.js';
import { finishWrites } from './pending-output.js';

type Receiver = (message: ToProgram, attachment: Attachment) => void;
type OnReply = (reply: ListenReply, attachment: Attachment) => void;
export type ProgramChannel = NativeChannel<ToProgram, ToMonitor>;

export const launch = readLaunch<ServeLaunch>();

/** Undefined in a child that the program forked for its own ends. */
let channel: Channel<ToProgram, ToMonitor> | undefined;
let isReferenced = false;
let receiver: Receiver | undefined;
const awaitingReply = new Map<string, OnReply[]>();

export function connectToMonitor(): void {
  if (launch.isFirstRun) {
    channel = new NativeChannel(CHANNEL_FD, true);
  } else {
    channel = ipcChannel(ownEndpoint());
    channel.listen(deliver, endWithMonitor);
    channel.setReferenced(false);
  }
  if (!canFork) return;
  followMonitor();
  // Ahead of the program's `child` hooks, which may start subprocesses.
  addRepair({ name: 'process-group', prepare: isOurFork, child: followMonitor });
  serveAddon().onStackRequest(sendStack);
}

export const hasMonitor = (): boolean => channel !== undefined;

/** In a spawned worker, a `listen()` or `bind()` returns before the monitor has answered it. */
export const isAwaitingSocket = (): boolean => awaitingReply.size > 0;

export const nativeChannel = (): ProgramChannel => channel as ProgramChannel;

export function reportCrash(error: unknown): void {
  tellMonitor({ type: 'crashed', failure: toFailure(error) });
}

export function tellMonitor(message: ToMonitor, attachment?: Attachment): void {
  channel?.send(message, attachment);
}

/** Whether waiting for the monitor keeps this process alive. */
export function setChannelReferenced(referenced: boolean): void {
  isReferenced = referenced;
  channel?.setReferenced(referenced || awaitingReply.size > 0);
}

/** From now on, messages arrive through the event loop. */
export function receiveMessages(next: Receiver): void {
  receiver = next;
  if (channel instanceof NativeChannel) channel.listen(deliver, endWithMonitor);
}

/** The monitor's next message waits for the next turn of the event loop. */
export function endTurn(): void {
  if (channel instanceof NativeChannel) channel.endTurn();
}

/** Answers before it returns where it can, since `server.address()` works straight after `listen()` under node. */
export function askToListen(request: ToMonitor & { type: 'listen' | 'bind' }, onReply: OnReply): void {
  tellMonitor(request);
  if (!(channel instanceof NativeChannel)) {
    awaitingReply.set(request.key, [...(awaitingReply.get(request.key) ?? []), onReply]);
    return channel?.setReferenced(true);
  }
  const overtaken: Parameters<Receiver>[] = [];
  for (;;) {
    const [message, attachment] = nativeChannel().receive(-1) ?? endWithMonitor();
    if (message.type !== 'listening') {
      overtaken.push([message, attachment]);
      continue;
    }
    for (const received of overtaken) process.nextTick(deliver, ...received);
    return onReply(message, attachment);
  }
}

/** In a new mold or worker: drops the parent's channel for its own. */
export function switchChannel(fd: number): void {
  if (nativeChannel().fd === fd) return;
  nativeChannel().close();
  channel = new NativeChannel(fd, true);
}

export function leaveMonitor(): void {
  if (channel instanceof NativeChannel) channel.close();
  channel = undefined;
}

/** A dying monitor's channels close before its children get their signal. */
function endWithMonitor(): never {
  if (canFork) serveAddon().killMoldGroup();
  endWithSubprocesses();
}

export function endWithSubprocesses(): never {
  // Windows has no process groups.
  orElse(() => process.kill(-process.pid, 'SIGKILL'));
  process.kill(process.pid, 'SIGKILL');
  process.exit(1);
}

function deliver(message: ToProgram, attachment: Attachment): void {
  if (message.type === 'drain') return finishWrites(() => receiver?.(message, attachment));
  if (message.type !== 'listening') return receiver?.(message, attachment);
  const [onReply, ...later] = awaitingReply.get(message.key) ?? [];
  if (later.length > 0) awaitingReply.set(message.key, later);
  else awaitingReply.delete(message.key);
  setChannelReferenced(isReferenced);
  onReply?.(message, attachment);
}

function followMonitor(): void {
  serveAddon().leadProcessGroup();
  if (!serveAddon().dieWithMonitor(launch.monitorPid)) endWithMonitor();
}

function sendStack(): void {
  const site = { stack: '' };
  Error.stackTraceLimit = 30;
  Error.captureStackTrace(site, sendStack);
  tellMonitor({ type: 'stack', stack: clip(String(site.stack).replace(/^.*\n/, '')) });
}
