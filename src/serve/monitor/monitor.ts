// The first process. It runs none of the program's code.
import type { Server } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { unsupportedReason } from '../../native/load.js';
import { toFailure } from '../messages.js';
import type { ServeOptions } from '../options.js';
import { showBytes } from '../text.js';
import { serveControl } from './control/server.js';
import { Health } from './health.js';
import { notifySystemd } from './host/notify.js';
import { obeySignals } from './host/signals.js';
import { takeActivatedSockets } from './listeners/activation.js';
import { takeStatus, type Status } from './observe/status.js';
import { Log } from './output/log.js';
import { openSinks, type Sinks } from './output/sink.js';
import { Launcher } from './processes/launcher.js';
import { Service } from './service.js';

/** How long the last output may wait for a slow reader, or for a daemon that kept the program's pipe. */
const FLUSH_PATIENCE = 1000;

/** Runs the service until it stops. Returns the exit status. */
export async function runMonitor(options: ServeOptions): Promise<number> {
  const sinks = openSinks();
  const log = new Log(sinks.stderr, options.logFormat);
  for (const sink of new Set([sinks.stdout, sinks.stderr])) {
    sink.onDropped = (bytes) =>
      log.warn('output-dropped', `${showBytes(bytes)} of output was dropped, as its reader fell behind.`, {
        bytes,
      });
  }
  const launcher = new Launcher(options, sinks);
  let status = 1;
  try {
    status = await serve(options, launcher, log);
    if (status === 0) log.info('stopped', 'Stopped.');
  } catch (error) {
    const { message, code } = toFailure(error);
    log.error('start-failed', message, { code });
  }
  await flush(launcher, sinks);
  return status;
}

async function serve(options: ServeOptions, launcher: Launcher, log: Log): Promise<number> {
  const service = new Service(options, launcher, await takeActivatedSockets(), log);
  obeySignals(service);
  const notified = notifySystemd(service, log);
  const health = new Health(service, log);
  let metrics: string | null = null;
  const status = (): Promise<Status> => takeStatus(service, health, metrics);

  if (options.metrics !== undefined) {
    metrics = await (await import('./observe/endpoint.js')).serveMetrics(service, status);
    log.info('metrics', `Metrics and probes are at http://${metrics}/metrics, /livez and /readyz.`, {
      address: metrics,
    });
  }
  const control = await openControl(service, status, log);
  if (options.watch) (await import('./host/watch.js')).watchFiles(service, log);
  if (!options.fork) {
    const reason = unsupportedReason ?? '--no-fork is set';
    log.warn('spawning', `Workers are spawned and share no memory, since ${reason}.`);
  }
  log.info('starting', `Loading ${options.entry}.`, { pid: process.pid });
  service.start();
  const exitStatus = await service.ended;
  control?.close();
  await notified();
  return exitStatus;
}

/** Signals do without it, so the lack of the default socket, as on a read-only file system, is not fatal. */
async function openControl(
  service: Service,
  status: () => Promise<Status>,
  log: Log,
): Promise<Server | undefined> {
  try {
    return await serveControl(service, status);
  } catch (error) {
    if (service.options.control !== undefined) throw error;
    const { message, code } = toFailure(error);
    log.warn('no-control', `forkall status, reload and stop will not find this service. ${message}`, {
      code,
    });
    return undefined;
  }
}

async function flush(launcher: Launcher, { stdout, stderr }: Sinks): Promise<void> {
  const deadline = performance.now() + FLUSH_PATIENCE;
  await nextTurn();
  while ((launcher.openPipes > 0 || !stdout.isFlushed || !stderr.isFlushed) && performance.now() < deadline) {
    await sleep(5);
  }
}
