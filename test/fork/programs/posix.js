// The functions of ../native/posix.c. Each takes integers and returns one; a failure is minus the errno.
const module = { exports: {} };
if (process.env.POSIX_HELPER) process.dlopen(module, process.env.POSIX_HELPER);

export const posix = module.exports;

/** The two descriptors that a function has packed into its result. */
export const ends = (pair) => [pair % 65536, Math.floor(pair / 65536)];
