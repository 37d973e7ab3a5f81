// The private acts of a run, each once, with who asked for it.
import { listenToActs } from '../../loading/checks/acts.js';
import { packageOf, showSite, type Origin } from '../../loading/sites.js';
import type { PrivateAct } from '../../loading/watch.js';
import { findEntry } from '../../loading/entry.js';
import { safeActFor } from '../../packages/safe-acts.js';
import { role } from '../../prefork/role.js';
import type { SeenAct } from '../messages.js';
import { showFile } from '../two-runs/holders.js';
import { askerOf, placeOf } from './asker.js';
import { Weights } from './weights.js';

/** All that follows the last of these is counted with it. */
const MAX_ACTS = 300;

export class Acts {
  /** Whether the program has done anything that sets one run apart from another. */
  any = false;
  readonly #seen = new Map<string, SeenAct>();
  readonly #weights: Weights | undefined;
  readonly #entry: string;
  readonly #folder = process.cwd();

  /** Make it before the program runs. */
  constructor(entry: string, weighs: boolean) {
    this.#entry = findEntry(entry);
    this.#weights = weighs ? new Weights() : undefined;
    this.#weights?.mark();
    listenToActs((act, origin) => this.#note(act, origin));
  }

  /** Call it when the program has loaded. `stop` is the mold's, and `left` the modules that it lacks. */
  list(mold?: { heapBytes: number; left: readonly string[]; stop: PrivateAct | undefined }): SeenAct[] {
    listenToActs(undefined);
    const acts = [...this.#seen.values()];
    if (mold === undefined || this.#weights === undefined) return acts;
    this.#weights.mark(true);
    const { heapBytes, left, stop } = mold;
    const stopsAtFirstAct = stop !== undefined && !stop.affectsEarlierCode;
    const gains = this.#weights.unshared(heapBytes, left, stopsAtFirstAct ? 1 : 0);
    if (stop?.affectsEarlierCode) acts.unshift(beforeProgram(stop));
    else if (stop === undefined) gains.shift();
    return acts.map((act, at) => ({ ...act, gainBytes: gains[at] ?? 0 }));
  }

  #note(act: PrivateAct, origin: Origin): void {
    const { kind, what, file, affectsEarlierCode = false } = act;
    this.any = true;
    // A secret of the program's is noted without its file, and stops no mold.
    if (file === undefined && origin.actor !== undefined) return;
    if (role().name !== 'first-run' && role().name !== 'first-worker') return;
    const paths = [...new Set([file ?? [], origin.callers].flat())];
    const key = [kind, ...paths].join('\0');
    if (this.#seen.has(key) || this.#seen.size === MAX_ACTS) return;
    this.#weights?.mark();
    const { loading, callers, isOwnLoad } = origin;
    this.#seen.set(key, {
      kind,
      what,
      actor: packageOf(file ?? '') ?? act.site.actor,
      place: placeOf(origin),
      asker: askerOf(origin, file),
      files: paths.map((path) => showFile(path, this.#folder)),
      safeAct: file === undefined ? undefined : safeActFor({ kind, file, isOwnLoad, callers }),
      affectsEarlierCode,
      isInLibrary: loading !== undefined && loading !== this.#entry && packageOf(loading) !== undefined,
      gainBytes: 0,
    });
  }
}

const beforeProgram = ({ kind, what, site }: PrivateAct): SeenAct => ({
  kind,
  what,
  actor: showSite(site),
  place: undefined,
  asker: undefined,
  files: [],
  safeAct: undefined,
  affectsEarlierCode: true,
  isInLibrary: false,
  gainBytes: 0,
});
