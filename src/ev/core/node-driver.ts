import { evAddon } from '../../native/ev-addon.js';
import { MirroredBackend } from '../backends/mirrored.js';
import type { Engine, Host } from './engine.js';
import { FOREVER } from './waiter.js';

/** Audits are not worth waking an otherwise quiet process for more often than this. */
const LEAST_AUDIT_DELAY = 100;

/** Splits each iteration of a loop around the wait of Node's own, which also waits for the loop's descriptor. */
export class NodeDriver implements Host {
  readonly #addon = evAddon();
  readonly #engine: Engine;
  readonly #fd: number;
  /** Whether `#beforeWait` is sure to be called before Node's loop next blocks. */
  #awake = false;
  #holding = false;
  /** The audit delay with which the addon waits for the descriptor alone, or -1 if it has other orders. */
  #restingWith = -1;

  static attach(engine: Engine): void {
    const { descriptors } = engine;
    if (descriptors.backend.fd < 0) descriptors.backend = new MirroredBackend(descriptors.backend);
    engine.hosts.push(new NodeDriver(engine));
  }

  private constructor(engine: Engine) {
    this.#engine = engine;
    this.#fd = engine.descriptors.backend.fd;
    this.#addon.driverOpen(
      this.#fd,
      (audit) => this.#beforeWait(audit),
      () => this.#afterWait(),
    );
  }

  changed(): void {
    if (!this.#holding) this.#updateHold();
    if (!this.#awake) this.#wake();
  }

  #wake(): void {
    this.#awake = true;
    this.#restingWith = -1;
    this.#addon.driverWake(this.#fd);
  }

  #updateHold(): void {
    const holding = this.#engine.holds > 0 || this.#engine.pending.size > 0;
    if (holding !== this.#holding) this.#addon.driverHold(this.#fd, (this.#holding = holding));
  }

  #beforeWait(audit: boolean): void {
    const engine = this.#engine;
    this.#awake = engine.driven = true;
    let finished = false;
    try {
      engine.clock.stale = true;
      if (audit) engine.waiter.audit();
      engine.pending.run();
      engine.beforeWait();
      if (!engine.destroyed) engine.flush();
      finished = true;
    } finally {
      engine.driven = false;
      if (!engine.destroyed) this.#arm(finished ? engine.waiter.untilDue() : 0);
    }
  }

  #arm(timeout: number): void {
    const { prepares, checks, waiter } = this.#engine;
    const everyTurn = prepares.members.length + checks.members.length > 0;
    const spacing = waiter.auditSpacing();
    const auditDelay = spacing === 0 ? 0 : Math.max(spacing, LEAST_AUDIT_DELAY);
    const resting = timeout === FOREVER && !everyTurn;
    if (!resting || this.#restingWith !== auditDelay) {
      this.#addon.driverArm(this.#fd, timeout === FOREVER ? -1 : timeout, everyTurn, auditDelay);
    }
    this.#restingWith = resting ? auditDelay : -1;
    this.#updateHold();
    this.#awake = false;
  }

  /** Returns whether a descriptor was ready, and nothing stands in the way of another poll. */
  #afterWait(): boolean {
    const engine = this.#engine;
    this.#awake = true;
    let armed = false;
    try {
      // The fork watchers come before any poll.
      if (engine.forks.isUnhandled()) return false;
      engine.driven = true;
      engine.flush();
      const found = engine.waitAndDispatch(0);
      engine.driven = false;
      // With no watcher to call first, the next wait can be set up now, which saves a call from Node's loop.
      if (engine.destroyed || engine.prepares.members.length > 0 || engine.forks.isUnhandled()) return false;
      engine.flush();
      this.#arm(engine.waiter.untilDue());
      armed = true;
      return found && engine.checks.members.length === 0;
    } finally {
      engine.driven = false;
      if (!armed && !engine.destroyed) this.#wake();
    }
  }
}
