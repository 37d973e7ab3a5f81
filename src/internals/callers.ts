import { replace, undoAll } from './wrap.js';

type Callee = (...args: never[]) => unknown;

/** The code that has called `fn`: innermost first, and `count` frames at most. */
export function callSites(fn: Callee, count: number): NodeJS.CallSite[] {
  const holder: { stack?: NodeJS.CallSite[] } = {};
  const undo = undoAll([
    replace(Error, 'prepareStackTrace', (_: Error, sites: NodeJS.CallSite[]) => sites),
    replace(Error, 'stackTraceLimit', count),
  ]);
  try {
    Error.captureStackTrace(holder, fn);
    // It is a string if the program has frozen Error, and while V8 is formatting another stack.
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    undo();
  }
}

/** The files, or URLs, of those frames. */
export function callerFiles(fn: Callee, count: number): string[] {
  return callSites(fn, count).map((site) => site.getFileName() ?? '');
}
