import { forkAware } from 'forkall';

forkAware({ create: () => new Map<string, number>() }) satisfies Map<string, number>;
forkAware({ create: () => (text: string) => text.length, lazy: true })('text') satisfies number;
forkAware<Set<string>>({ create: (previous) => new Set(previous) }) satisfies Set<string>;
forkAware({ create: () => new URL('a:b'), onFork: (previous) => new URL(previous.href) }) satisfies URL;
forkAware({
  create: () => new Date(),
  onFork() {
    throw new Error('not after a fork');
  },
}) satisfies Date;

// @ts-expect-error: create is required
forkAware({ lazy: true });
// @ts-expect-error: a primitive cannot be wrapped
forkAware({ create: () => 1 });
// @ts-expect-error: the replacement has the type of the original
forkAware<Date>({ create: () => new Date(), onFork: () => new Map() });
