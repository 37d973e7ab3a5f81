import { getHeapSnapshot } from 'node:v8';
import { HttpShedder, restartSocketTimeouts } from '../worker/shed.js';
import { until } from '../worker/until.js';
import type { Output } from './output.js';

/** Milliseconds for HTTP connections to end. Idle ones are closed before that. */
const SHED_TIMEOUT = 10_000;

/** Blocks until all is written. */
export function writeSnapshot(output: Output): void {
  const stream = getHeapSnapshot();
  let failure: unknown;
  // V8 makes all of the text in one call, which the stream would buffer.
  stream.push = (chunk: Buffer | null) => {
    try {
      if (chunk !== null && failure === undefined) output.writeSync(chunk);
    } catch (error) {
      failure = error;
    }
    return true;
  };
  stream.read();
  if (failure !== undefined) throw failure;
}

/** In a worker that gets no new connections meanwhile. With `sheds`, its clients first move to the others. */
export async function snapshotInPlace(output: Output, sheds: boolean, signal: AbortSignal): Promise<void> {
  if (sheds) {
    const shedder = new HttpShedder(true);
    if (!(await until(performance.now() + SHED_TIMEOUT, () => shedder.step().isDone))) shedder.closeAllIdle();
  }
  signal.throwIfAborted();
  try {
    writeSnapshot(output);
  } finally {
    restartSocketTimeouts();
  }
}
