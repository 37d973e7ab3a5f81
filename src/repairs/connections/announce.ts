// Tells the owner of a dead socket at once. Node would say 'close' a turn later, and until then a pool would hand it out.
import type { Socket } from 'node:net';
import type { ForkPlan } from '../../fork/repair.js';
import { locationOf } from '../../internals/functions.js';
import { packageFolder } from '../../native/load.js';
import { installedFolderOf } from '../../packages/installed.js';
import { blameOnCut, warnOfLoss } from '../../packages/connections/containment.js';
import { disconnectedError } from '../../packages/connections/errors.js';
import type { Owner } from '../../packages/connections/owner.js';
import type { Connection } from './sockets.js';

type Listener = ((this: Socket, ...args: unknown[]) => void) & { listener?: Listener };

interface Call {
  readonly socket: Socket;
  /** As the socket holds it: `once` puts a wrapper around it. */
  readonly raw: Listener;
  readonly listener: Listener;
  readonly file: string;
}

/** The listeners that are to hear of a cut, beside those for 'close'. */
export interface Audience {
  readonly error: readonly Call[];
  readonly end: readonly Call[];
  /** Whether any listener is more than Node's or ours. */
  readonly isForeign: boolean;
}

const ownFolder = packageFolder();

/** What every socket has, and pipe(), whose destination would take half a stream for a whole one. They hear no 'end'. */
const PLUMBING = /^node:(net|_tls_wrap|internal\/tls\/wrap|internal\/streams\/readable)$/;

const isPlumbing = ({ file }: Call): boolean => PLUMBING.test(file);
const isNodes = ({ file }: Call): boolean => file.startsWith('node:');
const isForeign = (call: Call): boolean =>
  call.file === 'node:_http_client' || !(isNodes(call) || call.file.startsWith(ownFolder));

function callsOf(socket: Socket, event: string): Call[] {
  return (socket.rawListeners(event) as Listener[]).map((raw) => {
    const listener = raw.listener ?? raw;
    return { socket, raw, listener, file: locationOf(listener)?.file ?? '' };
  });
}

/** Each party that listens hears of the cut: by 'close' if it listens for that, and else by 'error' or 'end'. */
export function audienceOf({ layers, accepted }: Connection, owner: Owner | undefined): Audience {
  const calls = (event: string) =>
    layers.flatMap((socket) => callsOf(socket, event)).filter((call) => !isPlumbing(call));
  const close = calls('close');
  // A server would take the part of a request that has come for the whole of it, so it hears no 'end'.
  if (accepted) {
    const error = close.length > 0 ? [] : calls('error');
    return { error, end: [], isForeign: error.length > 0 };
  }
  const partyOf = (call: Call) => (isNodes(call) ? 'node' : installedFolderOf(call.file));
  const told = new Set(close.map(partyOf));
  // What Node listens with, as in `once(socket, 'data')`, works for whoever hears 'close'.
  if (told.size > 0) told.add('node');
  const isUntold = (call: Call) => !told.has(partyOf(call));
  // undici fails its requests with the socket's last error, which lets us know them as ours.
  const error = owner?.hearsOnlyEnd
    ? []
    : calls('error').filter((call) => isUntold(call) || call.file.includes('/undici/'));
  const end = calls('end').filter(isUntold);
  return { error, end, isForeign: close.some(isForeign) || error.some(isUntold) || end.length > 0 };
}

export function announce({ layers }: Connection, { error, end }: Audience, plan: ForkPlan): void {
  const before = end.length > 0 && error.length > 0 ? countAttempts() : undefined;
  if (error.length > 0) callAll(error, plan, blameOnCut(disconnectedError('This connection'), plan));
  // A real connection gives one of the two. The error comes first, so that half a reply is not taken for a whole one;
  // and an owner that has set about reconnecting must not do so twice.
  const stillWaits = ({ socket, raw, listener }: Call) =>
    socket.rawListeners('end').includes(raw) && !error.some((call) => call.listener === listener);
  if (before === undefined || countAttempts() <= before) callAll(end.filter(stillWaits), plan);
  for (const socket of layers) {
    const close = callsOf(socket, 'close');
    callAll(close, plan, false);
    setAside(socket, 'close', close);
    // What the parent has received is not the child's to handle.
    setAside(socket, 'end', callsOf(socket, 'end'));
  }
}

function countAttempts(): number {
  return process.getActiveResourcesInfo().filter((type) => /Timeout|Immediate|TCP|Pipe|Connect/.test(type))
    .length;
}

function callAll(calls: readonly Call[], plan: ForkPlan, ...args: unknown[]): void {
  for (const { socket, raw } of calls) {
    try {
      raw.apply(socket, args);
    } catch (error) {
      // It is the listener's answer to an event of our making, and the next one must still hear.
      warnOfLoss('A listener threw when the fork closed its connection.', plan, blameOnCut(error, plan));
    }
  }
}

/** Keeps Node's own 'close' from listeners that have heard ours. Then they come back, as the socket may connect again. */
function setAside(socket: Socket, event: string, calls: readonly Call[]): void {
  const attached = calls.filter(({ raw }) => socket.rawListeners(event).includes(raw));
  for (const { raw } of attached) socket.off(event, raw);
  socket.once('close', () => {
    for (const { raw } of attached.toReversed()) socket.prependListener(event, raw);
  });
}
