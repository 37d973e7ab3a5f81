import './repairs/index.js';

export { inspectFork } from './loading/inspect.js';
export { atFork } from './fork/at-fork.js';
export type { SendHandle, SendOptions } from './fork/channel.js';
export type { Child, ExitStatus } from './fork/child.js';
export { fork, forkSync } from './fork/fork.js';
export { holdForks } from './fork/holds.js';
export { forkId } from './fork/id.js';
export type { ForkOptions, StdioOption } from './fork/options.js';
export type { Hook, Hooks } from './fork/registry.js';
export type { Finding } from './fork/repair.js';
export { isolate, type IsolateOptions } from './isolate/index.js';
export { canFork } from './native/load.js';
export { declarePackage, type PackageDeclaration } from './packages/declare-package.js';
export type { ActKind } from './packages/acts.js';
export { forkAware } from './fork-aware/index.js';
