import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { setOrigin } from '../fork/origins.js';
import { canFork } from '../native/load.js';
import { noteDraw } from './checks/random-draws.js';
import { onResource } from './init-hook.js';
import { callStack, describeSite } from './sites.js';

const NAMED_IN_FINDINGS =
  /^(Timeout|(TCP|PIPE)(SERVER)?WRAP|(TLS|UDP|PROCESS|FSEVENT)WRAP|STATWATCHER|HTTP2SESSION|WORKER)$/;

const NODE_DRAWS = ['randomBytes', 'randomFill', 'randomFillSync', 'randomInt', 'randomUUID', 'randomUUIDv7'];
const WEB_DRAWS = ['getRandomValues', 'randomUUID'];

/** Math.random may run in a hot loop, where a stack for each call would take seconds. */
const MAX_DRAWS_SEEN = 2000;

/** Notes who draws random bytes, and who makes each timer and handle, until the function that it returns is called. */
export function startTracking(): () => void {
  if (!canFork) return () => {};
  const noteStrong = limited(() => noteDraw('crypto', callStack()));
  const noteWeak = limited(() => noteDraw('Math.random', callStack()));
  const stops = [
    onResource((type, resource) => {
      const site = NAMED_IN_FINDINGS.test(type) ? describeSite(callStack()) : undefined;
      if (site !== undefined) setOrigin(resource, site);
    }),
    ...NODE_DRAWS.filter((name) => name in crypto).map((name) => watchCalls(crypto, name, noteStrong)),
    ...WEB_DRAWS.map((name) =>
      watchCalls(Object.getPrototypeOf(crypto.webcrypto) as object, name, noteStrong),
    ),
    watchCalls(Math, 'random', noteWeak),
  ];
  syncBuiltinESMExports();
  return () => {
    for (const stop of stops.splice(0)) stop();
    syncBuiltinESMExports();
  };
}

/** Beyond the limit, only ever rarer calls are seen. */
function limited(note: () => void): () => void {
  let calls = 0;
  let next = 0;
  return () => {
    if (++calls < next) return;
    next = calls + Math.floor(calls / MAX_DRAWS_SEEN) ** 2;
    note();
  };
}

/** A package that keeps the replacement is left with one test of a variable for each call. */
function watchCalls(holder: object, name: string, listener: (() => void) | undefined): () => void {
  const original = Reflect.get(holder, name) as (...args: unknown[]) => unknown;
  function watched(this: unknown, ...args: unknown[]): unknown {
    listener?.();
    return Reflect.apply(original, this, args);
  }
  Object.defineProperties(watched, { name: { value: original.name }, length: { value: original.length } });
  Reflect.set(holder, name, watched);
  return () => {
    listener = undefined;
    if (Reflect.get(holder, name) === watched) Reflect.set(holder, name, original);
  };
}
