export const WORKER_VARIABLES = ['FORKALL_WORKER_ID', 'NODE_APP_INSTANCE'] as const;

export function assumeSlot(slot: number): void {
  process.env.FORKALL_WORKER_ID = String(slot);
  process.env.NODE_APP_INSTANCE = String(slot - 1);
}

export function leaveSlot(): void {
  for (const name of WORKER_VARIABLES) delete process.env[name];
}
