import { defaultLoop, Loop, READ, sendAsync, type TimerWatcher, type Watcher } from 'forkall/ev';

using loop = new Loop({ backend: 'poll', forkCheck: false });
using timer: TimerWatcher = loop.timer(1, 0, (watcher, events) => watcher.again(events), { priority: 1 });
timer.callback = (watcher) => watcher.remaining satisfies number;

export const watchers: Watcher[] = [
  timer.unref().set(5),
  loop.io(0, READ, (watcher) => watcher.fd satisfies number),
  loop.periodic(
    { at: new Date(), reschedule: (watcher, now) => now + watcher.interval },
    (watcher) => watcher.at,
  ),
  loop.child(0, ({ exit }) => exit?.code satisfies number | null | undefined),
  loop.stat('file', 0, ({ current }) => current.isFile()),
  loop.async((watcher) => sendAsync(watcher.handle)),
  loop.embed(defaultLoop(), (watcher) => watcher.sweep()),
];

loop.once({ timeout: 1 }) satisfies Promise<number>;
loop.once({ fd: 0 }, (events) => events & READ) satisfies Disposable;

type Fails<Claim extends false> = Claim;
type Extends<A, B> = A extends B ? true : false;
export type Refused = [
  Fails<Extends<'engine', keyof Loop>>,
  Fails<Extends<'deadline', keyof TimerWatcher>>,
  Fails<Extends<'SIGNOPE', Parameters<Loop['signal']>[0]>>,
  Fails<Extends<'forever', Parameters<Loop['run']>[0]>>,
];
