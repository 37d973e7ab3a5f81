// `cluster.worker` and the parts of `process` that go with it, for a worker that has no node:cluster primary.
// `cluster.isWorker` stays false: Node's dgram, and many packages, take it to mean that a primary answers their messages.
import type { Cluster, Worker as ClusterWorker } from 'node:cluster';
import { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { addRepair } from '../../fork/registry.js';
import { hookModules, replace } from '../../internals/wrap.js';
import type { ActKind } from '../../packages/index.js';
import { isOurFork } from '../fork.js';
import { role } from '../role.js';
import { workerId } from './identity.js';

export interface ClusterWorkerHost {
  /** Before a private act. May return in another process. */
  act(kind: ActKind, what: string, reads?: string): void;
  /** The program wants no more connections, and this worker replaced. Call `emitDisconnect` when it has none left. */
  onDisconnect(): void;
}

hookModules.add(import.meta.url);

let host: ClusterWorkerHost;
let worker: ClusterWorker & { state: string };
let isLeaving = false;
let isConnected = true;
let ownListeners = 0;

/** Call it before the user's code, and before anything else loads node:cluster. */
export function provideClusterWorker(ownHost: ClusterWorkerHost): Cluster {
  host = ownHost;
  const cluster = loadCluster();
  const { Worker } = cluster as unknown as { Worker: new () => ClusterWorker };
  worker = Object.assign(new Worker(), { process, state: 'online' });
  Object.defineProperty(worker, 'id', { get: readId, set: defineId, enumerable: true, configurable: true });
  const methods = {
    disconnect: () => (leave({ state: 'disconnecting', exitedAfterDisconnect: true }), worker),
    // Node's own `kill` calls this.
    destroy: () => (leave({ state: 'destroying', exitedAfterDisconnect: true }), exitSoon()),
    isConnected: () => isConnected,
    send: (...args: [never]) => process.send?.(...args) ?? true,
  };
  for (const [name, method] of Object.entries(methods)) replace(worker, name, method);
  const provide = (value: ClusterWorker | undefined): void => {
    Object.assign(cluster, { worker: value });
    syncBuiltinESMExports();
  };
  provide(worker);
  // A child that the program forks is no worker.
  addRepair({ name: 'cluster-worker', prepare: () => !isOurFork(), child: () => provide(undefined) });
  return cluster;
}

/** For a host that has a `process.send`. */
export function provideProcessDisconnect(): void {
  ownListeners = process.listenerCount('disconnect');
  process.connected = true;
  process.disconnect = () => {
    leave({});
    // As in Node, it is the end of the worker, unless cluster.worker.disconnect() came first.
    if (worker.exitedAfterDisconnect) process.nextTick(emitDisconnect);
    else exitSoon();
  };
  // The repair of message channels takes these from every child.
  let kept: object;
  addRepair({
    name: 'process-disconnect',
    prepare() {
      const { send, disconnect, connected } = process;
      kept = { send, disconnect, connected };
      return isOurFork();
    },
    child: () => void Object.assign(process, kept),
  });
}

export function noteListening(): void {
  if (worker.state === 'online') worker.state = 'listening';
}

/** Whether the program has asked for this worker's end. */
export const hasDisconnected = (): boolean => isLeaving;

/** Only the first call does anything. True if the program listens for it. */
export function emitDisconnect(): boolean {
  if (!isConnected) return false;
  isConnected = process.connected = false;
  const isHeard = worker.listenerCount('disconnect') + process.listenerCount('disconnect') > ownListeners;
  worker.emit('disconnect');
  process.emit('disconnect');
  return isHeard;
}

function leave(changes: object): void {
  host.act('connection', 'disconnected');
  if (isLeaving) return;
  isLeaving = true;
  Object.assign(worker, changes);
  host.onDisconnect();
}

function exitSoon(): void {
  process.nextTick(() => (emitDisconnect(), process.exit(0)));
}

function readId(): number {
  host.act('worker-id', 'read cluster.worker.id', 'cluster.worker.id');
  // A fresh mold preloads under a watch that the host does not know. Every watch sees this.
  if (role().name === 'copy') void process.env.FORKALL_WORKER_ID;
  return workerId();
}

function defineId(value: unknown): void {
  Object.defineProperty(worker, 'id', { value, writable: true });
}

/** A module's named exports are its keys when it is first loaded, so `worker` is added while Node sets the others. */
function loadCluster(): Cluster {
  Object.defineProperty(EventEmitter.prototype, 'isWorker', {
    configurable: true,
    set(this: object, isWorker: boolean) {
      Reflect.deleteProperty(EventEmitter.prototype, 'isWorker');
      Object.assign(this, { isWorker, worker: undefined });
    },
  });
  const cluster = process.getBuiltinModule('node:cluster') as unknown as Cluster;
  Reflect.deleteProperty(EventEmitter.prototype, 'isWorker');
  return cluster;
}
