import { isolate } from 'forkall';

isolate(() => 1) satisfies Promise<number>;
isolate(async () => 'text', { timeout: 1000, signal: AbortSignal.abort() }) satisfies Promise<string>;

// @ts-expect-error: a task takes no arguments
void isolate((input: number) => input);
// @ts-expect-error: times are milliseconds
void isolate(() => 1, { timeout: '1s' });
