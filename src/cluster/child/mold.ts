// A mold waits for the primary in a blocking read. Its event loop stands still, so nothing of the program runs in it.
import cluster from 'node:cluster';
import { closeSync, readFileSync, writeFileSync } from 'node:fs';
import type { PrimaryChannel } from '../../internals/cluster-worker.js';
import type { NativeChannel } from '../../ipc/channel.js';
import { writeMemfdPayload, readMemfdPayload } from '../../ipc/memfd-payload.js';
import { forkSiblingSync } from '../../prefork/fork.js';
import { standStill } from '../../prefork/mold/stand-still.js';
import { descriptorsAddon } from '../../native/descriptors-addon.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { Sources, ToMold, ToPrimary, Variables } from '../messages.js';

export interface Molding {
  readonly control: NativeChannel<ToMold, ToPrimary>;
  readonly primary: PrimaryChannel;
  readonly keep: readonly number[];
  readonly server: unknown;
  readonly sharing: string;
  listSources(): Sources;
}

interface Order {
  id: number;
  /** By the number that each is to have. */
  readonly descriptors: Map<number, number>;
  variables: Variables;
  /** False if the kernel has dropped a descriptor, for which the mold had no room. */
  isWhole: boolean;
}

/** As it is before the watch, and before a program can put another object in its place. */
const environment = process.env;

/** Forks workers on request. Returns only in a worker. */
export function runMold({ control, primary, keep, server, sharing, listSources }: Molding): void {
  const payload = writeMemfdPayload(listSources());
  const startWorker = standStill({ roots: server, midway: true });
  const restoreName = rename('forkall mold');
  control.send({ type: 'ready', pid: forkAddon().pid(), message: sharing }, payload);
  closeSync(payload);

  let order: Order;
  do order = receiveOrder(control);
  while (!forkWorker(order, control, keep));

  startWorker();
  restoreName();
  for (const [at, fd] of order.descriptors) {
    descriptorsAddon().replace(at, fd, true);
    closeSync(fd);
  }
  for (const [name, value] of order.variables) {
    if (value === null) delete environment[name];
    else environment[name] = value;
  }
  cluster.worker!.id = order.id;
  // A primary that has not heard this spawns the worker in its place.
  if (!control.send({ type: 'running', id: order.id, pid: forkAddon().pid() })) forkAddon().exitNow(0);
  control.close();
  primary.startReading();
  primary.sayOnline();
}

/** The mold ends when the primary does, or lets go of it. */
function receiveOrder(control: Molding['control']): Order {
  const order: Order = { id: 0, descriptors: new Map(), variables: [], isWhole: true };
  for (;;) {
    const [message, fd] = control.receive(-1) ?? forkAddon().exitNow(0);
    if (fd === undefined) order.isWhole &&= message.type === 'fork' && !message.hasVariables;
    else if (message.type === 'descriptor') order.descriptors.set(message.at, fd);
    else order.variables = readMemfdPayload<Variables>(fd);
    if (message.type === 'fork') return { ...order, id: message.id };
  }
}

/** True in the worker. */
function forkWorker(
  { id, descriptors, isWhole }: Order,
  control: Molding['control'],
  keep: readonly number[],
): boolean {
  const received = [...descriptors.values()];
  let answer: ToPrimary;
  try {
    if (!isWhole) throw new Error('the mold is short of descriptors');
    const pid = forkSiblingSync([...keep, ...received], true);
    if (pid === 0) return true;
    answer = { type: 'forked', id, pid };
  } catch (error) {
    answer = { type: 'failed', id, reason: (error as Error).message.slice(0, 1000) };
  }
  for (const fd of received) closeSync(fd);
  control.send(answer);
  return false;
}

/** Sets the name that `ps` and `top` show. Unlike process.title, this leaves the command line for the workers. */
function rename(name: string): () => void {
  const write = (text: string): void => {
    try {
      writeFileSync('/proc/self/comm', text);
    } catch {
      // It is only a name.
    }
  };
  const before = readFileSync('/proc/self/comm', 'utf8').trimEnd();
  write(name);
  return () => write(before);
}
