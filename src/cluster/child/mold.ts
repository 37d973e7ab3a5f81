// The primary's messages to a mold, as orders for the mold's loop.
import cluster from 'node:cluster';
import { closeSync } from 'node:fs';
import type { PrimaryChannel } from '../../internals/cluster-worker.js';
import type { NativeChannel } from '../../ipc/channel.js';
import { readMemfdPayload } from '../../ipc/memfd-payload.js';
import { descriptorsAddon } from '../../native/descriptors-addon.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { Order } from '../../prefork/host.js';
import type { Mold } from '../../prefork/role.js';
import type { ToMold, ToPrimary, Variables } from '../messages.js';

export type Control = NativeChannel<ToMold, ToPrimary>;

interface WorkerSettings {
  id: number;
  /** By the number that each is to have. */
  readonly descriptors: Map<number, number>;
  variables: Variables;
  /** False if the kernel has dropped a descriptor, for which the mold had no room. */
  isComplete: boolean;
}

/** As it is before the watch, and before a program can put another object in its place. */
const environment = process.env;

export function receiveOrder(mold: Mold, control: Control, primary: PrimaryChannel): Order {
  for (;;) {
    const settings = receiveSettings(control);
    const { id } = settings;
    const keep = [...settings.descriptors.values()];
    const answer = (message: ToPrimary): void => {
      for (const fd of keep) closeSync(fd);
      control.send(message);
    };
    const fail = (reason: string) => answer({ type: 'failed', id, reason: reason.slice(0, 1000) });
    if (!settings.isComplete) {
      fail('the mold is short of descriptors');
      continue;
    }
    return {
      type: 'fork',
      request: {
        role: { name: 'worker', origin: mold },
        keep,
        onForked: (pid) => pid !== 0 && answer({ type: 'forked', id, pid }),
        inChild: () => startWorker(settings, control, primary),
        onError: (error) => fail((error as Error).message),
      },
    };
  }
}

/** The mold exits when the primary does, or closes the channel. */
function receiveSettings(control: Control): WorkerSettings {
  const settings: WorkerSettings = { id: 0, descriptors: new Map(), variables: [], isComplete: true };
  for (;;) {
    const [message, fd] = control.receive(-1) ?? forkAddon().exitNow(0);
    if (fd === undefined) settings.isComplete &&= message.type === 'fork' && !message.hasVariables;
    else if (message.type === 'descriptor') settings.descriptors.set(message.at, fd);
    else settings.variables = readMemfdPayload<Variables>(fd);
    if (message.type === 'fork') return { ...settings, id: message.id };
  }
}

function startWorker(
  { id, descriptors, variables }: WorkerSettings,
  control: Control,
  primary: PrimaryChannel,
): void {
  for (const [at, fd] of descriptors) {
    descriptorsAddon().replace(at, fd, true);
    closeSync(fd);
  }
  for (const [name, value] of variables) {
    if (value === null) delete environment[name];
    else environment[name] = value;
  }
  cluster.worker!.id = id;
  // A primary that has not heard this spawns the worker in its place.
  if (!control.send({ type: 'running', id, pid: forkAddon().pid() })) forkAddon().exitNow(0);
  control.close();
  primary.startReading();
  primary.sayOnline();
}
