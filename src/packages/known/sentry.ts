// Sentry.init() stops a mold, and each worker starts a client of its own. The mold only installs the hooks, which rewrite a
// library to publish on diagnostics channels. A client subscribes to those of the libraries that have loaded before it.
import { copiesOf, exportedFunction } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

interface Carrier {
  acs?: object;
  stack?: object;
}

const tested = ['11'];

const installers = copiesOf(
  /\/server-runtime-injection\/build\/[\w-]+\/register\.js$/,
  exportedFunction<() => void>('registerDiagnosticsChannelInjection'),
);

const strategySetters = copiesOf(
  /\/core\/build\/(cjs\/index|esm\/asyncContext\/index|[\w-]+-flat\/index)\.js$/,
  exportedFunction<(strategy: unknown) => void>('setAsyncContextStrategy'),
);

/** The hooks look for a client to tell. That would make the default scope, with a trace id for all workers. */
function installHooks(): () => void {
  const setStrategy = (strategy: unknown) => strategySetters().forEach((set) => set(strategy));
  installers()[0]?.();
  if (hasScopes()) return () => {};
  setStrategy({ getCurrentScope: () => ({ getClient() {} }) });
  return () => setStrategy(undefined);
}

function hasScopes(): boolean {
  const { __SENTRY__: byVersion = {} } = globalThis as { __SENTRY__?: Record<string, Carrier> };
  return Object.values(byVersion).some((carrier) => carrier.acs ?? carrier.stack);
}

export const sentryHooks: KnownPackage = {
  name: '@sentry/server-runtime-injection',
  tested,
  loadsInAnyOrder: true,
  tracer: { installHooks },
};

/** Its toString only hides Sentry's own wrappers. */
export const sentry: KnownPackage = {
  name: '@sentry/core',
  tested,
  tracer: { harmlessPatches: ['Function.prototype toString'] },
};
