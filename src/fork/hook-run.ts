import type { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { codedError } from '../errors.js';
import { abandonChild } from './abandon.js';
import { registry, type Hook, type Hooks, type Steps } from './registry.js';
import type { Deadline } from './safe-moment.js';

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export function asyncHookError(): Error {
  return codedError(
    'ERR_FORK_BUSY',
    'forkSync cannot wait for an async atFork hook, as that needs the event loop. Use `await fork()`.',
  );
}

/** Runs steps to their end without waiting. */
export function runSync<T>(steps: Steps<T>): T {
  for (let step = steps.next(); ; step = steps.throw(new Interruption(asyncHookError()))) {
    if (step.done) return step.value;
    // The refusal is the error that counts.
    step.value.then(undefined, () => {});
  }
}

/** Runs steps to their end. With a deadline, one that is still waiting then is interrupted. */
export async function runAsync<T>(steps: Steps<T>, deadline?: Deadline): Promise<T> {
  let step = steps.next();
  while (!step.done) {
    const awaited = step.value;
    let timer: NodeJS.Timeout | undefined;
    step = await new Promise((resolve, reject) => {
      timer = deadline?.timer(() => reject(new Interruption(deadline.error(['an async hook of atFork']))));
      awaited.then(resolve, reject);
    })
      .finally(() => timer?.close())
      .then(
        () => steps.next(),
        (error: unknown) => steps.throw(error),
      );
  }
  return step.value;
}

/** Thrown into a waiting step by whoever runs it. It is not the hook's own error, so it is passed on as it is. */
class Interruption {
  readonly error: Error;

  constructor(error: Error) {
    this.error = error;
  }
}

function hookError(phase: string, cause: unknown): Error {
  if (cause instanceof Interruption) return cause.error;
  const detail = cause instanceof Error ? cause.message : 'a value that is not an Error';
  const message = `A ${phase} hook of atFork threw, so there is no child: ${detail}`;
  return codedError('ERR_FORK_HOOK', message, { cause });
}

/** The hooks of one fork: those that were registered when it began. */
export class HookRun {
  readonly #all = [...registry().hooks];
  /** The hooks from this index on have been prepared. */
  #prepared = this.#all.length;
  /** Follows a hook across its awaits. */
  #context: AsyncLocalStorage<true> | undefined;

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  get hasAsyncHook(): boolean {
    return this.#all.some((hooks) => Object.values(hooks).some(types.isAsyncFunction));
  }

  *prepare(): Steps<void> {
    try {
      for (; this.#prepared > 0; this.#prepared--) yield* this.#call(this.#all[this.#prepared - 1]!.prepare);
    } catch (error) {
      throw hookError('prepare', error);
    }
  }

  /** Runs all that are due even if some throw, and returns the first error. */
  *parent(): Steps<Error | undefined> {
    let first: Error | undefined;
    for (const hooks of this.#due()) {
      try {
        yield* this.#call(hooks.parent);
      } catch (error) {
        first ??= hookError('parent', error);
      }
    }
    return first;
  }

  *child(): Steps<void> {
    try {
      for (const hooks of this.#all) yield* this.#call(hooks.child);
    } catch (error) {
      abandonChild('a child hook of atFork', error instanceof Interruption ? error.error : error);
    }
  }

  #due(): Hooks[] {
    return this.#all.slice(this.#prepared);
  }

  *#call(hook: Hook | null | undefined): Steps<void> {
    if (hook == null) return;
    const state = registry();
    state.isInsideHook = () => true;
    try {
      // Tracking a context slows every promise down on older Nodes, so it is for hooks that are known to await.
      const result = types.isAsyncFunction(hook) ? this.#track(hook) : hook();
      state.isInsideHook = () => this.#context?.getStore() === true;
      if (isThenable(result)) yield result;
    } finally {
      state.isInsideHook = undefined;
      this.#context?.disable();
      this.#context = undefined;
    }
  }

  #track(hook: Hook): unknown {
    this.#context = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<true>();
    return this.#context.run(true, hook);
  }
}
