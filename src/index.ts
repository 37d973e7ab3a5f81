export { forkId } from './fork/id.js';
export type { Finding } from './fork/repair.js';
export { canFork } from './native/load.js';
