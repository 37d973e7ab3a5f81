// The log's lines on the start and the end of a worker.
import { count, sentence, showDuration } from '../../../text.js';
import type { Worker } from '../processes/worker.js';
import type { Log } from './log.js';

/** Shells report SIGINT as 130 and SIGTERM as 143, and programs imitate that. */
const CLEAN_STATUSES: (number | null)[] = [0, 130, 143];

export function logReady(log: Log, { name, logFields, origin, startedAt, process: proc }: Worker): void {
  const startup = proc.readyAt! - startedAt;
  const spare = origin === 'spare';
  const verb = spare ? 'was the spare, and woke' : 'started';
  log.info('worker-ready', `${name} ${verb} in ${showDuration(startup)}.`, { ...logFields, startup, spare });
}

/** `delay` is the wait for its replacement. */
export function logDied(log: Log, { name, logFields, process: proc }: Worker, delay: number): void {
  const next = delay === 0 ? '' : ` Its replacement starts in ${showDuration(delay)}.`;
  const { code: status, signal } = proc.exit!;
  const fields = { ...logFields, code: proc.failure?.code, status, signal, delay };
  log.error('worker-died', `${sentence(`${name} ${proc.describeExit()}`)}${next}`, fields);
}

export function logSpawnedInstead(log: Log, { name, fallback, process: proc }: Worker): void {
  const message = `${sentence(`${name} ${proc.describeExit()}`)} It was spawned instead.`;
  log.warn('worker-spawned', message, { ...fallback!.logFields, code: proc.failure?.code });
}

export function logRetired(log: Log, { name, logFields, load: { requests }, process: proc }: Worker): void {
  if (proc.readyAt === undefined) return;
  const { code: status, signal } = proc.exit!;
  const fields = { ...logFields, status, signal, requests };
  // Handlers of the kind that signal-exit installs end the process by raising the signal again.
  if (CLEAN_STATUSES.includes(status) || signal === 'SIGTERM' || signal === 'SIGINT')
    log.info('worker-stopped', `${name} stopped after ${count(requests, 'request')}.`, fields);
  else log.warn('worker-stopped', sentence(`While it drained, ${name} ${proc.describeExit()}`), fields);
}
