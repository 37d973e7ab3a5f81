import { invalidType, invalidValue } from '../errors.js';

export const ACT_KINDS = [
  'connection',
  'subprocess',
  'thread',
  'addon',
  'database',
  'random',
  'pid',
  'usage',
  'worker-id',
  'watch',
  'timer',
  'file',
  'clock',
  'unknown',
] as const;

/**
 * Something whose result belongs to one process or one moment. 'usage' is a reading of cpuUsage, uptime, hrtime and the
 * like; 'timer' a timer that a library sets as it loads, after a look at the clock; 'file' a file held open for writing, a
 * lock or a temporary name; 'unknown' a function of a newer Node.
 */
export type ActKind = (typeof ACT_KINDS)[number];

export interface Act {
  readonly kind: ActKind;
  /** The path of the innermost frame that is neither Node's nor ours. For 'addon', the .node file. */
  readonly file: string;
  /** The act is part of that package's own top-level loading, rather than a call into it. */
  readonly isOwnLoad: boolean;
  /** The paths of the frames that led to it, innermost first, down to the top level of the module that is loading. */
  readonly callers?: readonly string[];
}

/** Acts of a package that leave nothing behind, or nothing that its repair does not renew. */
export interface SafeActs {
  readonly kinds: readonly ActKind[];
  /** 'loading' leaves out calls into the package, whose caller may keep the result. */
  readonly when: 'loading' | 'always';
  /** Matches paths within the package's folder, such as 'lib/time.js'. Without it, all of them. */
  readonly files?: RegExp;
  /** What else has to hold. */
  provided?(): boolean;
}

/** Of the "forkall" field in a package.json. */
export const FIELD_KEYS = ['safe', 'safeWhileLoading', 'safeActs'];

/** For true, false or a list of kinds. */
export function checkKinds(name: string, value: unknown): void {
  if (typeof value === 'boolean') return;
  const expected = `true, false, or a list of ${ACT_KINDS.map((kind) => `'${kind}'`).join(', ')}`;
  if (!Array.isArray(value)) throw invalidType(name, expected, value);
  if (!value.every((kind) => ACT_KINDS.includes(kind))) throw invalidValue(name, expected, value);
}
