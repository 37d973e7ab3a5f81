// The first code of ours in a spawned process.
import { createRequire } from 'node:module';
import { LAUNCH_VARIABLE, type Launch } from './launch.js';

interface HostModule {
  /** Runs before any of the user's code. */
  takeOver(): void;
  runProgram?(): void;
}

const text = process.env[LAUNCH_VARIABLE];
let host: HostModule;
let unwatched: string | undefined;

export const readLaunch = <Own extends Launch>(): Own => JSON.parse(text!) as Own;

/** A module that Node has run before any of ours, as one that an env file's NODE_OPTIONS requires. */
export const unwatchedModule = (): string | undefined => unwatched;

export function takeOver(earlierModule: string | undefined): void {
  if (text === undefined) return;
  unwatched = earlierModule;
  const { supervisor, ownFlags, nodeOptions } = readLaunch();
  delete process.env[LAUNCH_VARIABLE];
  if (nodeOptions !== undefined) process.env.NODE_OPTIONS = nodeOptions;
  // While execArgv is whole, since v8-flags.ts notes every flag that V8 was given.
  host = createRequire(import.meta.url)(`../../${supervisor}/child/host.js`) as HostModule;
  process.execArgv.splice(0, ownFlags);
  host.takeOver();
}

export function runProgram(): void {
  host.runProgram!();
}
