// The private acts that are one call of a function of Node's.
import childProcess from 'node:child_process';
import crypto from 'node:crypto';
import dgram from 'node:dgram';
import dns from 'node:dns';
import net from 'node:net';
import { basename } from 'node:path';
import perfHooks from 'node:perf_hooks';
import vm from 'node:vm';
import workerThreads from 'node:worker_threads';
import { beforeSqliteOpens } from '../../internals/sqlite.js';
import { beforeCall, beforeNew, replace, undoAll, wrap } from '../../internals/wrap.js';
import { withRealEnvironment } from './environment.js';
import type { ReportAct, ObservedAct } from './act.js';

const SPAWNS = ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork'];
const KEY_MAKERS = ['generateKey', 'generateKeyPair', 'generatePrime'].flatMap((name) => [
  name,
  `${name}Sync`,
]);
/** Old names of randomBytes, which would pass its wrapper by. */
const BYTES_ALIASES = ['pseudoRandomBytes', 'prng', 'rng'];

/** Returns "stop". */
export function watchCalls(report: ReportAct, _onFile: (path: unknown) => void): () => void {
  const each = (holder: object, names: readonly string[], observed: ObservedAct) =>
    names.map((name) => beforeCall(holder, name, () => report(observed)));
  const connection: ObservedAct = { kind: 'connection', what: 'opened a connection' };
  const datagram: ObservedAct = { kind: 'connection', what: 'used a UDP socket' };
  const subprocess: ObservedAct = { kind: 'subprocess', what: 'started a subprocess' };
  const usage: ObservedAct = { kind: 'usage', what: "read the process's own timings", unlessByNode: true };
  const queries = (holder: object) =>
    each(
      holder,
      Object.getOwnPropertyNames(holder).filter((name) => /^(resolve|reverse)/.test(name)),
      { kind: 'connection', what: 'sent a DNS query' },
    );

  return undoAll([
    ...each(net.Socket.prototype, ['connect'], connection),
    ...each(dgram.Socket.prototype, ['connect', 'send'], datagram),
    beforeCall(dgram.Socket.prototype, 'bind', ([first]) => isSharedPort(first) || report(datagram)),
    ...[dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype].flatMap(queries),
    ...each(childProcess, SPAWNS, subprocess),
    ...each(childProcess.ChildProcess.prototype, ['spawn'], subprocess),
    beforeNew(workerThreads, 'Worker', (args) => {
      report({ kind: 'thread', what: 'started a Worker thread' });
      if (args.length > 1) args[1] = withRealEnvironment(args[1]);
    }),
    beforeCall(process, 'dlopen', ([, file]) =>
      report({ kind: 'addon', what: `loaded the addon ${basename(String(file))}`, file: String(file) }),
    ),
    beforeSqliteOpens(() => report({ kind: 'database', what: 'opened a database' })),
    ...each(process.hrtime, ['bigint'], usage),
    ...each(process, ['cpuUsage', 'threadCpuUsage', 'resourceUsage', 'uptime', 'hrtime'], usage),
    ...each(perfHooks, ['monitorEventLoopDelay'], usage),
    ...each(perfHooks.performance, ['eventLoopUtilization'], usage),
    ...watchRandomness(report),
  ]);
}

/** Under node:cluster all workers have one socket for such a port. */
function isSharedPort(first: unknown): boolean {
  const { port, exclusive } = (
    typeof first === 'object' ? (first ?? {}) : { port: first }
  ) as dgram.BindOptions;
  return Number(port) > 0 && !exclusive;
}

function watchRandomness(report: ReportAct): (() => void)[] {
  const draw = (what: string, secretBytes?: number) =>
    report({ kind: 'random', what, unlessByNode: true, secretBytes });
  const bytes = (size: unknown) => draw('drew random bytes', Number(size));
  const fill = ([target]: unknown[]) => bytes((target as ArrayBufferView | undefined)?.byteLength);
  const key = () => draw('made a key', 0);
  const math = () =>
    report({ kind: 'random', what: 'called Math.random', reads: 'Math.random', unlessByNode: true });
  const id = () => draw('drew a random id');
  const webCrypto = Object.getPrototypeOf(crypto.webcrypto) as object;
  return [
    beforeCall(Math, 'random', math),
    watchContexts(math),
    beforeCall(crypto, 'randomBytes', ([size]) => bytes(size)),
    ...BYTES_ALIASES.filter((name) => name in crypto).map((name) =>
      replace(crypto, name, crypto.randomBytes),
    ),
    beforeCall(crypto, 'randomFill', fill),
    beforeCall(crypto, 'randomFillSync', fill),
    beforeCall(webCrypto, 'getRandomValues', fill),
    beforeCall(crypto, 'randomInt', () => draw('drew a random number')),
    beforeCall(crypto, 'randomUUID', id),
    beforeCall(crypto, 'randomUUIDv7', id),
    beforeCall(webCrypto, 'randomUUID', id),
    ...KEY_MAKERS.map((name) => beforeCall(crypto, name, key)),
    ...[crypto.ECDH, crypto.DiffieHellman, crypto.DiffieHellmanGroup].map(({ prototype }) =>
      beforeCall(prototype as object, 'generateKeys', key),
    ),
    beforeCall(Object.getPrototypeOf(crypto.subtle) as object, 'generateKey', key),
  ];
}

/** Each vm context has a Math of its own. Every way of running code in one ends in this method. */
function watchContexts(onDraw: () => void): () => void {
  const seen = new WeakSet<object>();
  const undos = [
    wrap(vm.Script.prototype, 'runInContext', (run, script, args) => {
      const [context] = args as [vm.Context];
      if (Object(context) === context && vm.isContext(context) && !seen.has(context)) {
        seen.add(context);
        const math: unknown = Reflect.apply(run, new vm.Script('typeof Math === "object" && Math'), [
          context,
        ]);
        if (math && math !== Math) undos.push(beforeCall(math, 'random', onDraw));
      }
      return Reflect.apply(run, script, args);
    }),
  ];
  return undoAll(undos);
}
