// The service's parent process. It runs none of the program's code.
import type { Socket } from 'node:net';
import { unsupportedReason } from '../../native/load.js';
import { toFailure } from '../messages.js';
import type { Notice, ServeOptions } from '../options.js';
import { newSocketPath } from './control/folders.js';
import { answerControl } from './control/server.js';
import { ControlSocket } from './control/socket.js';
import { Health } from './health.js';
import { notifySystemd } from './host/notify.js';
import { handleSignals } from './host/signals.js';
import { takeActivatedSockets } from './listeners/activation.js';
import { Readings } from './observe/readings.js';
import { takeStatus, type Status } from './observe/status.js';
import { Delivery } from './output/delivery.js';
import { Log } from './output/log.js';
import { openSinks } from './output/sink.js';
import { shrinkOnceServing } from './own-heap.js';
import { Launcher } from './processes/launcher.js';
import { routeMessage } from './router.js';
import { Service } from './service.js';

const FAULT_LOG_INTERVAL = 1000;

/** Runs the service until it stops. Returns the exit status. */
export async function runMonitor(options: ServeOptions, notices: readonly Notice[]): Promise<number> {
  const sinks = openSinks();
  const log = new Log(sinks.stderr, options.logFormat);
  const delivery = new Delivery(sinks, log);
  for (const { event, message } of notices) log.warn(event, message);
  logUncaughtExceptions(log);
  const launcher = new Launcher(options, sinks);
  let status = 1;
  try {
    status = await serve(options, launcher, delivery, log);
    if (status === 0) log.info('stopped', 'Stopped.');
  } catch (error) {
    const { message, code } = toFailure(error);
    log.error('start-failed', message, { code });
  }
  const isAccountedFor = await delivery.finish(() => launcher.output.openPipes > 0);
  return isAccountedFor ? status : status || 1;
}

async function serve(
  options: ServeOptions,
  launcher: Launcher,
  delivery: Delivery,
  log: Log,
): Promise<number> {
  const service = new Service(options, launcher, await takeActivatedSockets(), log);
  launcher.on('message', (sender, message) => routeMessage(service, sender, message));
  service.on(
    'state',
    (state) => state === 'stopping' && delivery.waitFor(options.stopDelay + options.drainTimeout),
  );
  service.on('kill', () => delivery.hurry());
  handleSignals(service);
  shrinkOnceServing(service);
  const notified = notifySystemd(service, log);
  new Health(service, log).start();
  let metrics: string | null = null;
  const readings = new Readings(service);
  const status = async (): Promise<Status> => takeStatus(service, await readings.fresh(), metrics);
  const scrape = async (): Promise<Status> => takeStatus(service, await readings.recent(), metrics);

  if (options.metrics !== undefined) {
    metrics = await (await import('./observe/endpoint.js')).serveMetrics(service, scrape);
    log.info('metrics', `Metrics and probes are at http://${metrics}/metrics, /livez and /readyz.`, {
      address: metrics,
    });
  }
  const controls = await openControl(service, status, log);
  if (options.watch) (await import('./host/watch.js')).watchFiles(service, log);
  if (!options.fork) {
    const reason = unsupportedReason ?? '--no-fork is set';
    log.warn('spawning', `Workers are spawned and share no memory, since ${reason}.`);
  }
  log.info('starting', `Loading ${options.entry}.`, { pid: process.pid });
  service.start();
  const exitStatus = await service.ended;
  for (const control of controls) control.close();
  await notified();
  return exitStatus;
}

/**
 * With --control it opens the default socket too, so that a command without --control cannot pick the wrong service.
 * Signals need no socket, so failing to open the default one, as on a read-only file system, is not fatal.
 */
async function openControl(
  service: Service,
  status: () => Promise<Status>,
  log: Log,
): Promise<ControlSocket[]> {
  const { control } = service.options;
  const answer = (socket: Socket) => answerControl(socket, service, status);
  const sockets = control === undefined ? [] : [await ControlSocket.open(() => control, answer)];
  try {
    sockets.push(await ControlSocket.open(newSocketPath, answer));
  } catch (error) {
    const { message, code } = toFailure(error);
    if (control === undefined) {
      log.warn('no-control', `forkall status, reload and stop will not find this service. ${message}`, {
        code,
      });
    }
  }
  return sockets;
}

/** If the monitor exited, so would the workers, which may be serving well. */
function logUncaughtExceptions(log: Log): void {
  let loggedAt = -Infinity;
  process.on('uncaughtException', (error) => {
    if (performance.now() - loggedAt < FAULT_LOG_INTERVAL) return;
    loggedAt = performance.now();
    const { message, code } = toFailure(error);
    log.error('monitor-fault', `The monitor met an error, and goes on: ${message}`, {
      code,
      detail: error?.stack,
    });
  });
}
