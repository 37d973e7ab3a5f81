// The monitor's messages to a mold or a spare, as orders for the mold's loop.
import { closeSync } from 'node:fs';
import { readMemfdPayload, writeMemfdPayload } from '../../ipc/memfd-payload.js';
import type { ModuleList } from '../../loading/modules/choice.js';
import { describeSharing } from '../../loading/sharing.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { EarlierLoads, Order } from '../../prefork/host.js';
import { refresh } from '../../prefork/mold/refresh.js';
import type { Mold, Role } from '../../prefork/role.js';
import { assumeSlot, leaveSlot } from '../../prefork/worker/identity.js';
import { removeSharedFile, stopSharingFiles } from '../../prefork/worker/shared-files.js';
import type { ToProgram } from '../messages.js';
import { forkRequest } from './program/fork-request.js';
import { endWithSubprocesses, nativeChannel, reportCrash, tellMonitor } from './program/link.js';
import { servers } from './program/listen.js';
import { takeOwnPipes } from './program/output-pipes.js';
import { stopQueueingOutput } from './program/pending-output.js';

/** In a worker of a midway mold: the sockets on which the first run came to listen. */
export let expectedKeys: readonly string[] = [];

/** Until it has been sent. A mold that the spare forks has none, and the inputs of the one before it. */
let inputsPayload: number | undefined;

/** Before the heap is prepared, since the text is large. */
export function beforeMold({ inputs }: Mold): void {
  takeOwnPipes(nativeChannel());
  inputsPayload = writeMemfdPayload(inputs);
}

export function announceMold({ shared, loadsOnce, secrets }: Mold): void {
  const mold = { loadsOnce, secrets, sharing: describeSharing(shared) };
  tellMonitor({ type: 'ready', pid: process.pid, keys: [...servers.keys()], mold }, inputsPayload);
  if (inputsPayload !== undefined) closeSync(inputsPayload);
  inputsPayload = undefined;
}

/** In a first run, before anything else is received. */
export function receiveEarlierLoads(): EarlierLoads {
  const changingFiles = [];
  for (;;) {
    const [message] = receive(-1)!;
    if (message.type === 'load') return { ...message, changingFiles };
    if (message.type === 'changing-file') changingFiles.push(message.path);
  }
}

export function receiveOrder(mold: Mold, timeoutMs: number): Order | undefined {
  leaveSlot();
  for (;;) {
    const received = receive(timeoutMs);
    const order = received && toOrder(mold, ...received);
    if (received === undefined || order !== undefined) return order;
  }
}

/** Undefined for a message that takes no fork and changes no role. `fd` is the channel of the process to be forked. */
function toOrder(mold: Mold, message: ToProgram, fd: number | undefined): Order | undefined {
  const fork = (role: Role): Order | undefined =>
    fd === undefined ? fd : { type: 'fork', request: forkRequest(role, fd) };
  switch (message.type) {
    case 'fork':
      expectedKeys = message.keys;
      if (message.identity === undefined) return fork({ name: 'spare', mold });
      // Before the fork, so that the program's `child` hooks see it.
      assumeSlot(message.identity.slot, message.identity.id);
      return fork({ name: 'worker', origin: mold });
    case 'wake':
      assumeSlot(message.identity.slot, message.identity.id);
      return { type: 'wake', onError: reportCrash };
    case 'promote':
      return fork(mold);
    case 'refresh': {
      if (fd === undefined) return undefined;
      const inChild = () => refresh(mold, readMemfdPayload<ModuleList>(receive(-1)![1]!));
      return { type: 'fork', request: { ...forkRequest({ name: 'copy', channel: fd }, fd, false), inChild } };
    }
    case 'remove':
      // A mold that loads once runs the exit handlers itself.
      if (!mold.loadsOnce || message.removal.by === 'stop') removeSharedFile(message.removal);
      return undefined;
    case 'exit':
      return exit(mold);
    default:
      return undefined;
  }
}

/** Unless the program loads once, a mold has nothing to clean up, and its exit handlers would act on old state. */
function exit({ loadsOnce }: Mold): never {
  if (!loadsOnce) forkAddon().exitNow(0);
  stopSharingFiles();
  stopQueueingOutput();
  process.exit(0);
}

/** A monitor that closes the channel may want only this process gone, and not its workers. */
function receive(timeoutMs: number): [ToProgram, number | undefined] | undefined {
  const received = nativeChannel().receive(timeoutMs);
  return received === null ? endWithSubprocesses() : received;
}
