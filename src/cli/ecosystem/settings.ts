// The keys of an app that become options, each with the meaning that it has in pm2.
import type { ServeOptions } from '../../serve/options.js';
import * as values from '../values.js';
import { isOn, text, words, type Keys } from './keys.js';

/** pm2's default for listen_timeout. */
const LISTEN_TIMEOUT = 3000;

/** Our default for --start-timeout, which must not run out before listen_timeout. */
const START_TIMEOUT = 30_000;

export function readSettings(keys: Keys, directory: string): Partial<ServeOptions> {
  const waitReady = keys.take('wait_ready', isOn);
  const listenTimeout = keys.take('listen_timeout', time);
  const settings: Partial<ServeOptions> = {
    workers: keys.take('instances', (value) => values.parseInstances(text(value))),
    ...readWatch(keys, directory),
    instanceVariable: keys.take('instance_var', text),
    maxMemory: keys.take('max_memory_restart', (value) =>
      value === '0' ? undefined : values.parseSize(text(value)),
    ),
    handlerTimeout: keys.take('kill_timeout', time),
    waitReady,
    readyTimeout: listenTimeout ?? (waitReady ? LISTEN_TIMEOUT : undefined),
    startTimeout: listenTimeout && listenTimeout + START_TIMEOUT,
    stableAfter: keys.take('min_uptime', time),
    logFormat: keys.take('log_type', text) === 'json' ? 'json' : undefined,
  };
  if (settings.logFormat === undefined) keys.markUnused('log_type');
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** A bare number is milliseconds, and a huge one is a way to say "never". */
function time(value: unknown): number | undefined {
  const given = text(value).trim();
  const isBare = /^\d{1,20}(?:\.\d+)?$/.test(given);
  return (
    (isBare ? Math.min(Math.ceil(Number(given)), values.MAX_DURATION) : values.parseDuration(given)) ||
    undefined
  );
}

function readWatch(keys: Keys, directory: string): Pick<Partial<ServeOptions>, 'watch' | 'watchList'> {
  const paths = keys.take('watch', (value) => {
    if (Array.isArray(value)) return value.length > 0 ? words(value) : ['.'];
    if (values.isOff(text(value))) return undefined;
    return [/^(?:true|1)$/.test(text(value)) ? '.' : text(value)];
  });
  // A regular expression arrives as an empty object, in pm2's daemon too, and matches nothing.
  const ignored = keys.take('ignore_watch', (value) =>
    typeof value === 'string' ? words(value) : [value].flat().filter((item) => typeof item === 'string'),
  );
  const delay = keys.take('watch_delay', time) ?? 0;
  if (paths === undefined && ignored === undefined) return {};
  return {
    watch: paths && true,
    watchList: { directory, paths: paths ?? ['.'], ignored: (ignored ?? []).filter(Boolean), delay },
  };
}
