export function isFork(pid: number): boolean;
export function hasEnded(pid: number): boolean;
export function children(pid?: number): number[];
export function molds(primary?: number): number[];
