// The functions of ../native/posix.c. Each takes integers and returns one; a failure is minus the errno.
const module = { exports: {} };
if (process.env.POSIX_HELPER) process.dlopen(module, process.env.POSIX_HELPER);

export const posix = module.exports;
