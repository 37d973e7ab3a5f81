import { openBackend } from '../backends/open.js';
import { CHECK, EMBED, IDLE, PREPARE } from '../events.js';
import type { Loop } from '../loop.js';
import type { Settings } from '../settings.js';
import type { EmbedWatcher } from '../watchers/embed.js';
import type { Watcher } from '../watchers/watcher.js';
import { Clock } from './clock.js';
import { Descriptors } from './descriptors.js';
import { destroyedError } from './destroyed-error.js';
import { Exits } from './exits.js';
import { Forks } from './forks.js';
import { Inotify } from './inotify.js';
import { Mailbox } from './mailbox.js';
import { LEVELS, PendingQueue } from './pending-queue.js';
import { Roster } from './roster.js';
import { Schedule } from './schedule.js';
import { Signals } from './signals.js';
import { Waiter } from './waiter.js';

/** What waits on a loop's behalf: Node's loop, or a loop that embeds it. */
export interface Host {
  /** The loop may have other work, or another deadline. */
  changed(): void;
  /** Another epoll set has taken the number of the back end's descriptor. */
  renewed?(): void;
  destroyed?(): void;
}

type Breaking = 'none' | 'one' | 'all';

/** The state of one loop and the order of an iteration. `Loop` is its public face. */
export class Engine {
  readonly loop: Loop;
  readonly settings: Settings;
  readonly descriptors: Descriptors;
  readonly pending = new PendingQueue();
  readonly clock: Clock = new Clock(() => this.schedule.followJump());
  readonly schedule: Schedule = new Schedule(this);
  readonly waiter: Waiter = new Waiter(this);
  readonly forks: Forks = new Forks(this);
  readonly mailbox: Mailbox = new Mailbox(this);
  readonly signals: Signals = new Signals(this);
  readonly exits: Exits = new Exits(this);
  readonly inotify: Inotify = new Inotify(this);
  /** By level. */
  readonly idles = Array.from({ length: LEVELS }, () => new Roster());
  readonly prepares = new Roster();
  readonly checks = new Roster();
  readonly embeds = new Roster<EmbedWatcher>();
  /** The started watchers that no other list has. */
  readonly others = new Roster();
  readonly hosts: Host[] = [];
  /** Started watchers that are referenced, plus the balance of `Loop.ref` and `Loop.unref`. */
  holds = 0;
  idleCount = 0;
  iteration = 0;
  depth = 0;
  /** Whether Node's loop is in the middle of calling this one's watchers. */
  driven = false;
  breaking: Breaking = 'none';
  destroyed = false;

  constructor(loop: Loop, settings: Settings) {
    this.loop = loop;
    this.settings = settings;
    this.descriptors = new Descriptors(openBackend(settings.backend), this.pending);
    this.exits.open();
  }

  run(mode: 'default' | 'once' | 'nowait'): boolean {
    this.checkUsable();
    this.schedule.checkNotRescheduling();
    if (this.depth === 0) this.clock.stale = true;
    this.depth++;
    this.breaking = 'none';
    try {
      this.pending.run();
      this.waiter.auditIfCheap();
      do {
        this.beforeWait();
        if (this.breaking !== 'none' || this.destroyed) break;
        this.flush();
        this.waitAndDispatch(mode === 'nowait' || this.holds <= 0 ? 0 : this.waiter.plan());
      } while (mode === 'default' && this.holds > 0 && this.breaking === 'none');
    } finally {
      if ((this.breaking as Breaking) === 'one') this.breaking = 'none';
      this.depth--;
      this.changed();
    }
    return this.holds > 0;
  }

  /** Calls the fork watchers and the prepare watchers. */
  beforeWait(): void {
    this.forks.runWatchers();
    if (this.prepares.members.length === 0) return;
    this.pending.addAll(this.prepares.members, PREPARE);
    this.pending.run();
    // One of them may have forked.
    this.forks.runWatchers();
  }

  /** Brings the kernel up to date with the watchers, those of embedded loops too. */
  flush(): void {
    if (this.forks.renewalDue || this.descriptors.backend.spoiled) this.#renew();
    if (this.embeds.members.length > 0) this.#flushEmbedded();
    if (this.descriptors.hasChanges) this.descriptors.flush();
  }

  #renew(): void {
    this.descriptors.renew();
    if (this.forks.renewalDue) {
      this.inotify.renew();
      this.schedule.renew();
      this.mailbox.renew();
      this.forks.renewalDue = false;
    }
    for (const host of this.hosts) host.renewed?.();
  }

  #flushEmbedded(): void {
    const embeds = this.embeds.members;
    for (let i = 0; i < embeds.length; i++) embeds[i]!.inner.engine.flush();
  }

  /**
   * Polls, queues what is due and calls it. The queue is a stack: what is queued last here is called first. Returns
   * whether a descriptor was ready.
   */
  waitAndDispatch(timeout: number): boolean {
    this.iteration++;
    const found = this.waiter.wait(timeout);
    this.mailbox.queueIfKnocked();
    if (this.embeds.members.length > 0) this.#queueEmbeds();
    this.schedule.queueDue();
    if (this.idleCount > 0) this.#queueIdles();
    if (this.checks.members.length > 0) this.pending.addAll(this.checks.members, CHECK);
    this.pending.run();
    return found;
  }

  #queueEmbeds(): void {
    const embeds = this.embeds.members;
    for (let i = 0; i < embeds.length; i++) {
      if (embeds[i]!.inner.engine.waiter.untilDue() === 0) this.pending.add(embeds[i]!, EMBED);
    }
  }

  #queueIdles(): void {
    for (let level = LEVELS - 1; level >= 0 && !this.pending.isUsed(level); level--) {
      const idles = this.idles[level]!.members;
      if (idles.length > 0) return this.pending.addAll(idles, IDLE);
    }
  }

  /**
   * Call before using the clock. Outside the loop's callbacks this always reads it: the time of the last iteration
   * may be of any age, and a timer counted from it would fire early.
   */
  freshenClock(): void {
    if (this.clock.stale || (this.depth === 0 && !this.driven)) this.clock.update();
  }

  hold(change: number): void {
    this.holds += change;
    this.changed();
  }

  changed(): void {
    for (let i = 0; i < this.hosts.length; i++) this.hosts[i]!.changed();
  }

  checkUsable(): void {
    if (this.destroyed) throw destroyedError();
  }

  /** The started watchers, the loop's own included. */
  watchers(): Watcher[] {
    const listed = this.rosters().flatMap((roster) => roster.members);
    return [...listed, ...this.descriptors.watchers(), ...this.schedule.watchers()];
  }

  rosters(): Roster[] {
    const { others, embeds, idles, prepares, checks, forks, mailbox } = this;
    return [others, embeds, ...idles, prepares, checks, forks.watchers, mailbox.asyncs];
  }

  destroy(): void {
    if (this.destroyed) return;
    for (const host of [...this.hosts]) host.destroyed?.();
    this.hosts.length = 0;
    for (const watcher of this.watchers()) watcher.abandon();
    this.pending.clear();
    this.holds = 0;
    this.destroyed = true;
    const { forks, exits, signals, inotify, mailbox, schedule, descriptors } = this;
    for (const part of [forks, exits, signals, inotify, mailbox, schedule, descriptors.backend]) part.close();
  }
}
