import { NodeDriver } from './core/node-driver.js';
import { Loop } from './loop.js';
import { resolveSettings, type LoopOptions } from './settings.js';

let current: Loop | undefined;

/**
 * This thread's loop that Node's own drives: its watchers fire without a call of `run()`.
 * The options count only when it is made, which is on the first call and on the first after `destroy()`.
 */
export function defaultLoop(options?: LoopOptions): Loop {
  if (current?.destroyed === false) {
    if (options !== undefined) resolveSettings(options);
    return current;
  }
  const loop = new Loop(options);
  try {
    NodeDriver.attach(loop.engine);
  } catch (error) {
    loop.destroy();
    throw error;
  }
  return (current = loop);
}
