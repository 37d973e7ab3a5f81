// What tells the workers of `serve` apart.

export interface Identity {
  /** From 1. A worker's successor has the same, and the two may overlap. */
  readonly slot: number;
  /** For `cluster.worker.id`. From 1, and no other living worker has it. */
  readonly id: number;
}

const variables = ['FORKALL_WORKER_ID', 'NODE_APP_INSTANCE', 'pm_id'];
let id = 0;

export const WORKER_VARIABLES: readonly string[] = variables;

/** 0 in a process that is no worker yet. */
export const workerId = (): number => id;

/** Call it before the program loads, and before `addInstanceVariable`. */
export function omitPm2Variables(): void {
  variables.length = 1;
}

/** For pm2's `instance_var`. Call it before the program loads. */
export function addInstanceVariable(name: string): void {
  if (!variables.includes(name)) variables.push(name);
}

/** Our variable counts from 1, and pm2's from 0. */
export const variableOf = (name: string, slot: number): string =>
  String(name === 'FORKALL_WORKER_ID' ? slot : slot - 1);

export function assumeSlot(slot: number, ownId = slot): void {
  id = ownId;
  for (const name of variables) process.env[name] = variableOf(name, slot);
}

export function leaveSlot(): void {
  id = 0;
  for (const name of variables) delete process.env[name];
}
