// The variables that tell the workers of `serve` apart.
const variables = ['FORKALL_WORKER_ID', 'NODE_APP_INSTANCE', 'pm_id'];

export const WORKER_VARIABLES: readonly string[] = variables;

/** For pm2's `instance_var`. Call it before the program loads. */
export function addInstanceVariable(name: string): void {
  if (!variables.includes(name)) variables.push(name);
}

/** Ours counts from 1, and pm2's from 0. */
export function assumeSlot(slot: number): void {
  for (const name of variables) process.env[name] = String(name === 'FORKALL_WORKER_ID' ? slot : slot - 1);
}

export function leaveSlot(): void {
  for (const name of variables) delete process.env[name];
}
