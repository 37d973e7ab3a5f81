import { constants } from 'node:os';
import { invalidValue } from '../errors.js';
import { checkBoolean, checkDuration, checkOneOf, checkOptions } from '../validate.js';

const FLAVORS = ['bp', 'qsbr', 'mb', 'memb', 'signal'] as const;

export type Flavor = (typeof FLAVORS)[number];

export interface RcuOptions {
  /** How readers and writers agree on a grace period. Default 'bp', which needs no registration. */
  flavor?: Flavor | undefined;
  /** For the 'signal' flavour: a signal that the program has no other use for. Default 'SIGURG'. */
  signal?: NodeJS.Signals | number | undefined;
  /** Milliseconds after which a waiting writer warns of the readers that hold it up. Default 2,000. */
  stallWarning?: number | undefined;
  /** Checks for misuse, at a cost. Default false, or true with FORKALL_RCU_DEBUG=1. */
  debug?: boolean | undefined;
}

export interface Settings {
  readonly flavor: Flavor;
  readonly signal: number | undefined;
  readonly stallWarning: number;
  readonly debug: boolean;
}

// The others cannot be caught, report faults, end or stop a job, or belong to Node. 32 and 33 are glibc's.
const NAMED_SIGNALS = ['SIGURG', 'SIGUSR2', 'SIGWINCH', 'SIGPWR', 'SIGIO', 'SIGSTKFLT', 'SIGVTALRM'] as const;
const REAL_TIME = { first: 34, last: 64 };

export function settingsFrom(options: RcuOptions): Settings {
  checkOptions('options', options, ['flavor', 'signal', 'stallWarning', 'debug']);
  const {
    flavor = 'bp',
    signal,
    stallWarning = 2000,
    debug = process.env.FORKALL_RCU_DEBUG === '1',
  } = options;
  checkOneOf('options.flavor', flavor, FLAVORS);
  checkDuration('options.stallWarning', stallWarning);
  checkBoolean('options.debug', debug);
  if (flavor !== 'signal' && signal !== undefined) {
    throw invalidValue('options.signal', "left out unless the flavor is 'signal'", signal);
  }
  // SIGURG is ignored where nothing handles it, so one that goes astray does no harm.
  return {
    flavor,
    signal: flavor === 'signal' ? signalNumber(signal ?? 'SIGURG') : undefined,
    stallWarning,
    debug,
  };
}

function signalNumber(signal: string | number): number {
  const named = NAMED_SIGNALS.find((name) => name === signal || constants.signals[name] === signal);
  if (named !== undefined) return constants.signals[named];
  const { first, last } = REAL_TIME;
  if (typeof signal === 'number' && Number.isInteger(signal) && signal >= first && signal <= last)
    return signal;
  const expected = `one of ${NAMED_SIGNALS.join(', ')}, or a real-time signal from ${first} to ${last}`;
  throw invalidValue('options.signal', expected, signal);
}
