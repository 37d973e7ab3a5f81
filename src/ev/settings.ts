import { codedError } from '../errors.js';
import { checkSupported } from '../native/load.js';
import { checkBoolean, checkOneOf, checkOptions } from '../validate.js';
import { supportedBackends, type BackendName } from './backends/names.js';

export interface LoopOptions {
  /** 'epoll' by default. */
  backend?: BackendName | undefined;
  /** Whether the loop notices a fork by itself. If false, call `afterFork()` in the child. True by default. */
  forkCheck?: boolean | undefined;
  /** Do not let LIBEV_FLAGS override these options. */
  ignoreEnv?: boolean | undefined;
}

/** @internal */
export interface Settings {
  readonly backend: BackendName;
  readonly forkCheck: boolean;
  readonly inotify: boolean;
}

const BACKEND_FLAGS: Record<BackendName, number> = { select: 1, poll: 2, epoll: 4 };
const ANY_BACKEND = 0xffff;
const NO_INOTIFY = 0x100000;
const FORK_CHECK = 0x2000000;

/** @internal */
export function resolveSettings(options: LoopOptions): Settings {
  checkSupported();
  checkOptions('options', options, ['backend', 'forkCheck', 'ignoreEnv']);
  const { backend = 'epoll', forkCheck = true, ignoreEnv = false } = options;
  checkOneOf('options.backend', backend, supportedBackends());
  checkBoolean('options.forkCheck', forkCheck);
  checkBoolean('options.ignoreEnv', ignoreEnv);
  const flags = ignoreEnv || isPrivileged() ? 0 : flagsFromEnvironment();
  return {
    backend: backendIn(flags) ?? backend,
    forkCheck: forkCheck || (flags & FORK_CHECK) !== 0,
    inotify: (flags & NO_INOTIFY) === 0,
  };
}

/** The environment of a set-uid or set-gid program belongs to someone with fewer rights. */
function isPrivileged(): boolean {
  return process.getuid?.() !== process.geteuid?.() || process.getgid?.() !== process.getegid?.();
}

function backendIn(flags: number): BackendName | undefined {
  return supportedBackends().find((name) => (flags & BACKEND_FLAGS[name]) !== 0);
}

function flagsFromEnvironment(): number {
  const text = process.env.LIBEV_FLAGS ?? '';
  const flags = Number(text);
  if (flags === flags >>> 0 && ((flags & ANY_BACKEND) === 0 || backendIn(flags) !== undefined)) return flags;
  throw codedError(
    'ERR_EV_INVALID_FLAGS',
    `LIBEV_FLAGS is ${JSON.stringify(text)}, which selects no back end that exists here. ` +
      'Use 1 (select), 2 (poll) or 4 (epoll), unset it, or pass ignoreEnv: true.',
  );
}
