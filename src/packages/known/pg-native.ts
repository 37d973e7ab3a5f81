// libpq holds its sockets itself, so nothing lists them and nothing can be told at the fork. Each client is found out
// when it is first touched: by the program, by its pool, or by the event loop, which reads the end of the dead socket.
import type { EventEmitter } from 'node:events';
import type { ForkPlan } from '../../fork/repair.js';
import { capturedVariable } from '../../internals/closures.js';
import { beforeCall, wrap } from '../../internals/wrap.js';
import { forkAddon } from '../../native/fork-addon.js';
import { warnOfLoss, withErrorsContained } from '../connections/containment.js';
import { disconnectedError } from '../connections/errors.js';
import { copiesOf } from '../copies.js';
import type { KnownPackage } from '../known-package.js';
import { clientBehind, ownerFor, type Pool } from './pg.js';

interface Libpq {
  socket(): number;
}

interface NativeClient extends EventEmitter {
  readonly pq: Libpq;
  _stopReading(): void;
  /** Of the query under way. */
  _queryCallback?: ((error: Error) => void) | undefined;
}

function prototypeWith(method: string): (exports: unknown) => object | undefined {
  return (exports) =>
    typeof exports === 'function' && Object.hasOwn(exports.prototype ?? {}, method)
      ? exports.prototype
      : undefined;
}

const clients = copiesOf(/\/pg-native\/index\.js$/, prototypeWith('_dispatchQuery'));
const pools = copiesOf(/\/pg-pool\/index\.js$/, prototypeWith('_pulseQueue'));

const wrapped = new WeakSet<object>();
const disowned = new WeakSet<Libpq>();
/** Connections and pools that need no further look in this process. */
let examined = new WeakSet<object>();
let lastFork: ForkPlan;

export const pgNative: KnownPackage = {
  name: 'pg-native',
  tested: ['3'],
  repair: {
    name: 'pg-native',
    prepare: () => clients().length > 0,
    child(plan) {
      if (clients().length === 0) return;
      [examined, lastFork] = [new WeakSet(), plan];
      const isNew = (prototype: object) => !wrapped.has(prototype) && wrapped.add(prototype);
      for (const prototype of clients().filter(isNew)) guardClients(prototype);
      for (const prototype of pools().filter(isNew)) {
        for (const method of ['connect', 'end'])
          beforeCall<Pool>(prototype, method, (_, pool) => examinePool(pool));
      }
    },
  },
};

const makeError = () => disconnectedError('This pg-native client');

function isInherited(pq: Libpq): boolean {
  if (disowned.has(pq)) return true;
  if (examined.has(pq)) return false;
  if (forkAddon().isCut(pq.socket())) return true;
  examined.add(pq);
  return false;
}

function guardClients(prototype: object): void {
  const insteadIfInherited = (method: string, instead: (args: unknown[]) => void) =>
    wrap<NativeClient>(prototype, method, (original, native, args) => {
      if (!isInherited(native.pq)) return Reflect.apply(original, native, args);
      disown(native);
      return instead(args);
    });
  insteadIfInherited('_readError', () => {});
  // `cancel` would reach the server on a new connection, and cancel the parent's query.
  for (const method of ['_dispatchQuery', 'cancel'])
    insteadIfInherited(method, (args) => process.nextTick(args.at(-1) as () => void, makeError()));
  for (const method of ['querySync', 'prepareSync', 'executeSync']) {
    insteadIfInherited(method, () => {
      throw makeError();
    });
  }
  // On reading the end, libpq would close the descriptor while libuv still polls it. A failed read calls `_readError`.
  const libpq = capturedVariable<{ prototype: object }>(prototype.constructor, 'Libpq')!.prototype;
  wrap<Libpq>(
    libpq,
    'consumeInput',
    (original, pq, args) => !isInherited(pq) && Reflect.apply(original, pq, args),
  );
}

function examinePool(pool: Pool): void {
  if (examined.has(pool)) return;
  examined.add(pool);
  for (const { native } of pool._clients as { native?: NativeClient }[]) {
    if (native !== undefined && isInherited(native.pq)) disown(native);
  }
}

/** Does for one client what the repair of connections does for those that have a Socket. */
function disown(native: NativeClient): void {
  if (disowned.has(native.pq)) return;
  disowned.add(native.pq);
  native._stopReading();
  const client = clientBehind(native.listeners('error'));
  const owner = client && ownerFor(client);
  const tell = () => {
    owner?.beforeCut?.(lastFork);
    const error = makeError();
    native.emit('error', error);
    if (owner !== undefined) return;
    if (native.listenerCount('notification') > 0)
      warnOfLoss(
        "A pg-native client is listening for notifications at the fork. They stay the parent's.",
        lastFork,
      );
    native._queryCallback?.(error);
  };
  withErrorsContained(tell, lastFork, [owner?.muted]);
  // A checked-out client that is released later must not find its pool's other clients still in place.
  if (owner?.muted) examinePool(owner.muted as Pool);
}
