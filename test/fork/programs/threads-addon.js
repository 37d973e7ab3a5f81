// The functions of ../native/threads.c.
const module = { exports: {} };
if (process.env.THREADS_HELPER) process.dlopen(module, process.env.THREADS_HELPER);

export const addon = module.exports;
