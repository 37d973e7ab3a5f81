import { codedError } from '../../errors.js';
import { evAddon } from '../../native/ev-addon.js';
import { PERIODIC, TIMER } from '../events.js';
import type { PeriodicWatcher } from '../watchers/periodic.js';
import { Relay } from '../watchers/relay.js';
import type { TimerWatcher } from '../watchers/timer.js';
import type { Watcher } from '../watchers/watcher.js';
import { DeadlineHeap, type Timed } from './deadline-heap.js';
import type { Engine } from './engine.js';

/** A loop's timers, on the monotonic clock, and its periodics, on the wall clock. */
export class Schedule {
  readonly timers = new DeadlineHeap<TimerWatcher>();
  readonly periodics = new DeadlineHeap<PeriodicWatcher>();
  /** How many of the program's `reschedule` functions are running. */
  rescheduling = 0;
  readonly #engine: Engine;
  readonly #due: (Watcher | undefined)[] = [undefined];
  #jumpAlarm: Relay | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Has the loop woken when the wall clock is set: a wait that was worked out before would be wrong. */
  watchForJumps(): void {
    if (this.#jumpAlarm !== undefined) return;
    this.#jumpAlarm = Relay.open(this.#engine, evAddon().jumpAlarmOpen(), () => this.renew());
    this.renew();
  }

  renew(): void {
    if (this.#jumpAlarm !== undefined) evAddon().jumpAlarmArm(this.#jumpAlarm.fd);
  }

  /** After a jump of the wall clock, works out again when each periodic is next due. */
  followJump(): void {
    const periodics = this.periodics.watchers();
    // The heap has to stay in order for as long as the program's functions run, since they may stop a watcher.
    const deadlines = periodics.map((periodic) => periodic.nextOrFail());
    for (const [index, periodic] of periodics.entries()) periodic.deadline = deadlines[index]!;
    this.periodics.rebuild();
    this.#engine.changed();
  }

  queueDue(): void {
    if (this.timers.size + this.periodics.size === 0) return;
    const { clock } = this.#engine;
    this.#engine.freshenClock();
    if (this.timers.deadlines[0]! < clock.monotonic) this.#queueFrom(this.timers, 'monotonic', TIMER);
    if (this.periodics.deadlines[0]! < clock.wall) this.#queueFrom(this.periodics, 'wall', PERIODIC);
  }

  #queueFrom<W extends Timed & { expire(): boolean }>(
    heap: DeadlineHeap<W>,
    by: 'monotonic' | 'wall',
    events: number,
  ): void {
    const due = this.#due;
    const now = this.#engine.clock[by];
    let count = 0;
    while (heap.deadlines[0]! < now) {
      const watcher = heap.first;
      if (watcher.expire()) due[count++] = watcher;
    }
    // Latest first, so that the earliest is called first.
    while (count-- > 0) {
      if (!this.#engine.destroyed) this.#engine.pending.add(due[count]!, events);
      due[count] = undefined;
    }
  }

  checkNotRescheduling(): void {
    if (this.rescheduling === 0) return;
    throw codedError(
      'ERR_EV_REENTRANT',
      'A loop cannot run inside the reschedule function of one of its periodics. Run it from the callback.',
    );
  }

  watchers(): Watcher[] {
    return [...this.timers.watchers(), ...this.periodics.watchers()];
  }

  close(): void {
    this.#jumpAlarm?.close();
  }
}
