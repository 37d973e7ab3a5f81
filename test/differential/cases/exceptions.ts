// What differs between spawned workers and may be the same in forked ones, with the reasons.
import type { Leak } from '../../../dist/doctor/two-runs/compare.js';

/** What is known of the service whose workers were forked. */
export interface Service {
  /** Its start and its last capture, as `Date.now()` tells them. */
  from: number;
  to: number;
  /** What its log says of sharing. */
  log: string;
}

interface Exception {
  holders: RegExp[];
  /** What must be true of each value that the forks share. */
  provided?(value: string, service: Service, holder: string): boolean;
}

const SECRETS = /All have the random bytes drawn at .*?, unlike under node:cluster/;

const exceptions: Record<string, Exception> = {
  // Node writes each before it reads it, or only counts on from it.
  "Node's scratch space and counters": {
    holders: [
      /^node:buffer: (allocBuffer|allocPool|poolBase|poolOffset)$/,
      /^node:\S+ \S*([sS]tatValues|cpuValues|hrValues|hrBigintValues|async_id_fields|streamBaseState)$/,
      /^node:internal\/process\/task_queues: queue\./,
      /\[(trigger_)?async_id_symbol\]$|\[(asyncId|triggerId)\]$/,
    ],
  },
  // A fork has the mold's `performance.timeOrigin`, and its timers count from there.
  "Node's own start": {
    holders: [/^node:\S+ \S*milestones$/, /\.(_idleStart|expiry)$/],
  },
  // The rule allows these, unless they are known to harm. Each package here only measures time from its reading.
  "a library's reading of the clock as it loads": {
    holders: [/^node_modules\/(lodash\/\S+ lastCalled|pino\/lib\/time\.js: start(Hr|Wall)Time(Ns)?)$/],
    provided: isTimeDuring,
  },
  // The differential test's check "pid" shows that the lines are right.
  "pino's pid, which is replaced as each line is written": {
    holders: [/\[pino\.chindings\]$/],
    provided: (value) => /\\"pid\\":\d+,/.test(value),
  },
  // It puts them in the place of escaped characters, and takes them out again within the call.
  'marks that never leave the process': {
    holders: [/^node_modules\/brace-expansion\/\S+ esc[A-Z]\w+$/],
  },
  "glob's own copy of those": {
    holders: [/^node_modules\/glob\/\S+\/index\.min\.js: /],
    provided: (value) => /(SLASH|OPEN|CLOSE|COMMA|PERIOD)0\.\d+/.test(value),
  },
  // The check "unique" shows that the application's id is drawn anew when it is read.
  "NestJS's keys, and hashes of them": {
    holders: [/^node_modules\/(@nestjs|made-up-nestjs-app)\//],
    provided: (value) => /[\da-f]{21}|^"(CONFIGURATION\()?[\da-f-]{36}\)?"$/.test(value),
  },
  // The first is compared with the present second before its text is used again.
  "the time of NestJS's last log line": {
    holders: [/^node_modules\/@nestjs\/\S+ \S*(lastFormatted(Second|Timestamp)|lastTimestampAt)$/],
  },
  'how long the parts of a start took, for NestJS and Fastify': {
    holders: [
      /^node_modules\/@nestjs\/.*\.initTime$/,
      /\.pluginTree\.root\.(nodes\[\]\.)*(id|start|stop|diff)$/,
      /^node_modules\/avvio\/\S+ \S+\.startTime$/,
    ],
  },
  "uid's pool, which a mold leaves empty": {
    holders: [/^node_modules\/uid\/\S+ BUFFER$/],
    provided: (value) => value === 'undefined',
  },
  // It counts the calls of the last 16 ms.
  "lodash's count of new wrappers, and the time of the last": {
    holders: [/^node_modules\/lodash\/(lodash\.min\.js: [rt]|\S+ count)$/],
  },
  'the times at which nconf set its keys, which nothing reads': {
    holders: [/\.mtimes\.[^.]+$/],
    provided: isTimeDuring,
  },
  'the keys that stand in for symbols within node-machine-id': {
    holders: [/^node_modules\/node-machine-id\//],
    provided: (value) => /^("Symbol\(|0\.\d+$)/.test(value),
  },
  // The pid is sent only where dd-trace was injected, and the span is used only before its start.
  'what dd-trace makes as it loads, and does not use': {
    holders: [
      /^node_modules\/dd-trace6?\/\S+\/guardrails\/telemetry\.js: metadata\.pid$/,
      /^node_modules\/dd-trace6?\/\S+ \S*\._noopContext\._(span|trace)Id\.#buffer\[\]$/,
    ],
  },
  "the start of dd-trace's retries in a copy of that file which a child no longer uses": {
    holders: [/^node_modules\/dd-trace6?\/\S+\/retry\.js: startedAtMs$/],
  },
  "the number in core-js's keys, which never leave the process": {
    holders: [/^node_modules\/core-js\/(internals|modules)\//],
    provided: (value) => /^("Symbol\(|0\.\d+$)/.test(value),
  },
  "the CPU time from which OpenTelemetry's host metrics count, which is zero in a child": {
    holders: [/\/stats\/common\.js: prevProcData\.usage\.(user|system)$/],
    provided: (value) => value === '0',
  },
  // An earlier time only makes it look again, or close an archive, sooner.
  "the times of Yarn's caches": {
    holders: [/^\.pnp\.cjs: \S+\.(lastRefreshCheck|expiresAt)$/],
  },
  "the memory of Yarn's libzip, which notes when it opened each archive": {
    holders: [/^\.pnp\.cjs: (buffer|(Module\.)?HEAP\w+)$/],
  },
  "the time from which TypeScript's statistics count": {
    holders: [/^node_modules\/typescript\/\S+ timeorigin$/],
  },
  "V8's compiled code for a script, which ts-node keeps": {
    holders: [/^node_modules\/v8-compile-cache-lib\/\S+ self\._cacheStore\._memoryBlobs\./],
  },
  "systeminformation's copy of the environment, for commands on Windows": {
    holders: [/^node_modules\/systeminformation\/\S+ execOptsWin\.env\./],
  },
  "the id of signal-exit's emitter, which nothing reads": {
    holders: [/^node_modules\/\S*signal-exit\S* \S*emitter\.id$/],
  },
  // It reads the id only where `cluster.isMaster` is false, and takes it for a count of random characters.
  "shortid's worker id": {
    holders: [/^node_modules\/shortid\/\S+ \S*(clusterWorkerId|exports)$/],
    provided: (value) => value === '0',
  },
  // The kernel places the memory of a spawned process at random. Each fork has its own memory at the same address.
  addresses: {
    holders: [/^node_modules\/(@lmdb\/\S+ exports\.\w+Ptr|lmdb\/\S+ env\.address)$/],
  },
  "the program's secret, of which the log warns": {
    holders: [/^(?!node:|node_modules\/)/],
    provided: (value, { log }, holder) =>
      /^bytes |^".{43,}"$/.test(value) &&
      SECRETS.exec(log)?.[0].includes(`${holder.split(': ')[0]}:`) === true,
  },
};

/** The name of the exception that covers a leak. */
export function explain({ holder, forked }: Leak, service: Service): string | undefined {
  return Object.entries(exceptions).find(
    ([, { holders, provided = () => true }]) =>
      holders.some((pattern) => pattern.test(holder)) &&
      forked.every((value) => provided(value, service, holder)),
  )?.[0];
}

/** By the time of day or the monotonic clock, in milliseconds or nanoseconds. */
function isTimeDuring(value: string, { from, to }: Service): boolean {
  const number = Number(/^(?:Date )?([\d.]+)n?$/.exec(value)?.[1]);
  const boot = Date.now() - Number(process.hrtime.bigint()) / 1e6;
  return [number, number / 1e6, boot + number / 1e6].some((time) => time >= from && time <= to);
}
