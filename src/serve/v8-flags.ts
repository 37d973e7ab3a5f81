/**
 * The V8 flags of a mold, and so of its workers. They come before the user's own flags, which therefore win, and are
 * taken out of `process.execArgv` before the program loads.
 */
export const MOLD_V8_FLAGS: readonly string[] = [
  // A warm worker may have decided that a request's short-lived objects belong in the old generation. After a
  // refork every worker would inherit that decision, at several times the memory.
  '--no-allocation-site-pretenuring',
];
