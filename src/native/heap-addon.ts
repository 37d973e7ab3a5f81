import { loadAddon } from './load.js';

/** Each function checks what it assumes about the runtime, and throws ERR_FORK_UNKNOWN_RUNTIME if that is wrong. */
export interface HeapAddon {
  capturedBy(fn: unknown): object[];
  /** Undefined if the function captures no such variable, null if the variable holds no object. */
  capturedVariable(fn: unknown, name: string): object | null | undefined;
  locationOf(fn: unknown): { file: string; line: number } | undefined;
}

export const heapAddon = (): HeapAddon => loadAddon<HeapAddon>('heap');
