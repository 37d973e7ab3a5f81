// `cluster.worker` and the parts of `process` that go with it, for a worker that has no node:cluster primary.
// `cluster.isWorker` stays false: Node's dgram, and many packages, take it to mean that a primary answers their messages.
import type { Cluster, Worker as ClusterWorker } from 'node:cluster';
import { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { addRepair } from '../../fork/registry.js';
import { hookModules } from '../../internals/wrap.js';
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

let worker: ClusterWorker & { state: string };
let isLeaving = false;
let isConnected = true;
let ownListeners = 0;

/** Call it before the user's code, and before anything else loads node:cluster. */
export function provideClusterWorker(host: ClusterWorkerHost): Cluster {
  const cluster = loadCluster();
  const leave = (changes: object): void => {
    host.act('connection', 'disconnected');
    if (isLeaving) return;
    isLeaving = true;
    Object.assign(worker, changes);
    host.onDisconnect();
  };
  const exitSoon = (): void => process.nextTick(() => (emitDisconnect(), process.exit(0)));
  const destroy = (): void => (leave({ state: 'destroying', exitedAfterDisconnect: true }), exitSoon());
  const disconnect = () => (leave({ state: 'disconnecting', exitedAfterDisconnect: true }), worker);

  const { Worker } = cluster as unknown as { Worker: new () => ClusterWorker };
  worker = Object.assign(new Worker(), { process, state: 'online' });
  Object.defineProperties(worker, {
    id: { get: () => readId(host), set: defineId, enumerable: true, configurable: true },
    disconnect: { value: disconnect, writable: true, configurable: true },
    // Node's own `kill` calls this.
    destroy: { value: destroy, writable: true, configurable: true },
  });
  Object.assign(cluster, { worker });
  syncBuiltinESMExports();

  ownListeners = process.listenerCount('disconnect');
  process.send ??= () => true;
  process.connected = true;
  process.disconnect = () => {
    leave({});
    // As in Node, it is the end of the worker, unless cluster.worker.disconnect() came first.
    if (worker.exitedAfterDisconnect) process.nextTick(emitDisconnect);
    else exitSoon();
  };
  keepThroughOurForks(cluster);
  return cluster;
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

function readId(host: ClusterWorkerHost): number {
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

/** The repair of message channels takes these from every child. Only one that the program forks is no worker. */
function keepThroughOurForks(cluster: Cluster): void {
  let kept: object | undefined;
  addRepair({
    name: 'cluster-worker',
    prepare() {
      const { send, disconnect, connected } = process;
      kept = isOurFork() ? { send, disconnect, connected } : undefined;
    },
    child() {
      if (kept !== undefined) return void Object.assign(process, kept);
      Object.assign(cluster, { worker: undefined });
      syncBuiltinESMExports();
    },
  });
}
