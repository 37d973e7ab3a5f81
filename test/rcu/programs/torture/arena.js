// What the processes and threads of a torture run share.
import { Rcu, SharedMap } from 'forkall/rcu';
import { SharedPage } from '../kit.js';

const COUNTERS = 'stop reads periods versions kills forks terminations freed stale torn mixed'.split(' ');
const CURRENT = 32;
const AGES = 48;
const FREED = 64;
export const SLOTS = 10;

/** Its length follows from its stamp, which fills it; so zeros, a mixture or a cut all show. */
export function versionOf(stamp) {
  return new Uint8Array(new Uint32Array(wordsIn(stamp)).fill(stamp).buffer);
}

export const wordsIn = (stamp) => 1 + (stamp % 30_000);
export const entriesOf = (stamp) => ['first', 'last'].map((key) => [key, stamp]);

export class Arena {
  static create(flavor) {
    return new Arena(
      new Rcu({ flavor, stallWarning: 20_000 }).cell(versionOf(1)),
      SharedMap.from(entriesOf(1)),
      new SharedPage(),
    );
  }

  static attach({ cell, map, page }) {
    return new Arena(Rcu.attachCell(cell), SharedMap.attach(map), new SharedPage(page));
  }

  constructor(cell, map, page) {
    Object.assign(this, { rcu: cell.rcu, cell, map, page });
  }

  get handles() {
    return { cell: this.cell.handle, map: this.map.handle, page: this.page.address };
  }

  get running() {
    return this.page.get(COUNTERS.indexOf('stop')) === 0;
  }

  get counts() {
    return Object.fromEntries(COUNTERS.map((name, index) => [name, this.page.get(index)]));
  }

  count(name, amount = 1) {
    this.page.add(COUNTERS.indexOf(name), amount);
  }

  // Readers use plain loads, which bring no fence that could hide a missing one.
  currentSlot() {
    return this.page.words[CURRENT];
  }

  checkSlot(slot) {
    if (this.page.words[FREED + slot] !== 0) this.count('freed');
    if (this.page.words[AGES + slot] > 1) this.count('stale');
  }

  /** Publishes the next slot and ages the others. Returns the one that was current. */
  advanceSlot() {
    const { page } = this;
    const previous = page.get(CURRENT);
    const next = (previous + 1) % SLOTS;
    page.set(AGES + next, 0);
    page.set(FREED + next, 0);
    page.set(CURRENT, next);
    for (let slot = 0; slot < SLOTS; slot++) if (slot !== next) page.add(AGES + slot, 1);
    return previous;
  }

  freeSlot(slot) {
    this.page.set(FREED + slot, 1);
  }
}
