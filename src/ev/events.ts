// The bits of a callback's second argument, with libev's values.

export const READ = 0x1;
export const WRITE = 0x2;
export const TIMER = 0x100;
export const PERIODIC = 0x200;
export const SIGNAL = 0x400;
export const CHILD = 0x800;
export const STAT = 0x1000;
export const IDLE = 0x2000;
export const PREPARE = 0x4000;
export const CHECK = 0x8000;
export const EMBED = 0x10000;
export const FORK = 0x20000;
export const ASYNC = 0x80000;
/** Never set by a loop: free for `feed`. */
export const CUSTOM = 0x1000000;
/** The watcher cannot go on and was stopped. It is the sign bit, so that `(events & ERROR) === ERROR` holds. */
export const ERROR = -0x80000000;
