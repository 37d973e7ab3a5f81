// What is private under node:cluster, beyond the acts that every mold stops at. Each worker has its own id, channel and
// stdio, and whatever a worker does to the world outside is done once for each.
import dgram from 'node:dgram';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import { Writable } from 'node:stream';
import type { PrimaryChannel } from '../../internals/cluster-worker.js';
import { handleOf } from '../../internals/handles.js';
import { beforeAccess, beforeCall, undoAll } from '../../internals/wrap.js';
import { beforeFsCalls } from '../../loading/acts/files.js';
import type { ActKind } from '../../packages/index.js';

export interface WorkerWatch {
  /** May return in another process. */
  act(kind: ActKind, what: string, reads?: string): void;
  onListen(server: object): void;
  readonly worker: { id: number };
  readonly primary: PrimaryChannel;
  /** The descriptors of its stdio. */
  readonly given: readonly number[];
}

const CHANGES = [
  'write',
  'writev',
  'writeFile',
  'appendFile',
  'copyFile',
  'cp',
  'truncate',
  'unlink',
  'rm',
  'rmdir',
];
const READS = ['read', 'readv', 'readFile', 'open', 'close'];
const STDIO_PATH = /^\/(dev\/(stdin|stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;

/** Returns "stop". */
export function watchWorkerActs(watch: WorkerWatch): () => void {
  const { act, primary } = watch;
  const listen = (_: unknown, server: object) => (watch.onListen(server), act('connection', 'listened'));
  const warn = () => act('pid', 'gave a warning');
  process.prependListener('warning', warn);
  const stop = undoAll([
    () => process.off('warning', warn),
    beforeAccess(watch.worker, 'id', (verb) =>
      act('worker-id', `${verb} cluster.worker.id`, verb === 'read' ? 'cluster.worker.id' : undefined),
    ),
    primary.beforeSending(() => act('connection', 'sent a message')),
    beforeCall(process, 'disconnect', () => act('connection', 'disconnected')),
    beforeCall(process, 'exit', () => act('pid', 'ended the process')),
    beforeCall(net.Server.prototype, 'listen', listen),
    beforeCall(dgram.Socket.prototype, 'bind', () => act('connection', 'bound a UDP socket')),
    ...watchStdio(watch),
    beforeFsCalls(CHANGES, () => act('file', 'wrote to a file')),
  ]);
  syncBuiltinESMExports();
  return stop;
}

function watchStdio({ act, given }: WorkerWatch): (() => void)[] {
  const isGiven = (fd: unknown) => given.includes(fd as number);
  const onStream = (what: string) => (_: unknown, stream: { fd?: unknown }) => {
    if (isGiven(stream.fd ?? handleOf(stream)?.fd)) act('file', what);
  };
  return [
    // Before the stream has queued anything, which a fork would have to wait for.
    ...[Writable.prototype, net.Socket.prototype].flatMap((holder) =>
      ['write', 'end', 'destroy'].map((name) => beforeCall(holder, name, onStream('wrote output'))),
    ),
    beforeCall(net.Socket.prototype, 'read', onStream('read its input')),
    beforeFsCalls(READS, ([target]) => {
      if (isGiven(target) || (typeof target === 'string' && STDIO_PATH.test(target)))
        act('file', 'used its stdio');
    }),
  ];
}
