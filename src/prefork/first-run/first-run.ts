// The first run of a program decides what its workers share. It is a real run, and is never stopped itself. It leaves
// one copy before the program, and another before the first private act; one of the two becomes the mold.
import { addRepair, noteKnowsForks, registry } from '../../fork/registry.js';
import { noteAct } from '../../loading/checks/acts.js';
import { findChanged, statusOf, type Fingerprints } from '../../loading/fingerprints.js';
import { listInputs } from '../../loading/inputs.js';
import { waitForModules } from '../../loading/loaded.js';
import type { ModuleList } from '../../loading/modules/choice.js';
import { snapshotGlobals } from '../../loading/modules/globals.js';
import { trackOrigins } from '../../loading/origins.js';
import type { Shared } from '../../loading/sharing.js';
import { hasImportedForkall, shortPath, showSite, type Origin } from '../../loading/sites.js';
import { Watch, type PrivateAct } from '../../loading/watch.js';
import type { ActKind } from '../../packages/index.js';
import { unwatchedModule } from '../bootstrap/start.js';
import { debugSharing } from '../debug.js';
import { exitOnError, isOurFork } from '../fork.js';
import { host } from '../host.js';
import { prepareHeapForCopy, shrinkEarlyCopy } from '../mold/heap.js';
import { runMidwayMold } from '../mold/loop.js';
import { preload } from '../mold/preload.js';
import { restartDelayedTimers } from '../mold/timers.js';
import { become, role, type Mold } from '../role.js';
import { shareFilesMadeSoFar } from '../worker/shared-files.js';
import { Copy } from './copy.js';
import { LibraryStates } from './library-states.js';
import { OwnDraws } from './own-draws.js';
import type { Secret } from './secrets.js';
import { VariableCopies } from './variable-copies.js';

/** Where the mold comes from. */
export type Outcome =
  /** The first run is to be the mold itself. */
  | { type: 'self'; mold: Mold }
  /** It is a worker, and a copy is becoming the mold. Hand the copy's `fd` to the supervisor, and release it. */
  | { type: 'copy'; copy: Pick<Copy<Plan>, 'fd' | 'release'> }
  /** It is a worker, and the others have to be spawned. `reason` completes "since ...". */
  | { type: 'none'; reason: string }
  /** It had become worker 1 when the program turned out to load once. Another load would give this `mold`. */
  | { type: 'again'; knowsForks: string; mold: Mold };

/** What a copy is woken with. */
interface Plan extends Pick<Shared, 'stop' | 'secrets' | 'onlyLibraries'> {
  readonly list: ModuleList;
  /** What the program had seen of files when the copy was left. */
  readonly seen: Fingerprints;
  /** The secrets of the release. */
  readonly bytes: readonly Secret[];
}

/** What the program knew at some point of its loading. */
interface Knowledge {
  readonly seen: Fingerprints;
  findClockUse(): PrivateAct | undefined;
}

const PROGRAM = { actor: 'the program' };

export class FirstRun {
  readonly #draws = new OwnDraws(host().earlier?.secrets ?? []);
  readonly #copies: VariableCopies = new VariableCopies(() => this.#watch.modules.notes.keys());
  readonly #watch: Watch;
  readonly #states: LibraryStates;
  readonly #stopTracking = trackOrigins();
  readonly #removeRepair: () => void;
  #beforeProgram: Copy<Plan> | undefined;
  #beforeAct: Copy<Plan> | undefined;
  #knownBeforeAct: Knowledge | undefined;
  #forkError: string | undefined;
  #staysWorker = false;
  #hasNumber = false;

  /** Call `begin` next, before any of the program. */
  constructor() {
    become({ name: 'first-run' });
    const sharesSecrets = host().share === 'auto' || host().share === 'all';
    this.#watch = new Watch({
      onAct: (act, origin) => this.#onAct(act, origin),
      onOwnDraw: sharesSecrets ? (bytes, origin) => this.#draws.onDraw(bytes, origin) : undefined,
      onCopy: (name, origin) => this.#copies.onCopy(name, origin, this.#mayStop),
      changingFiles: host().earlier?.changingFiles,
      isPrivateVariable: (name) => host().isPrivateVariable(name),
      unsetVariables: () => (role().name === 'copy' || this.#mayStop ? host().unsetVariables : []),
    });
    this.#states = new LibraryStates(this.#watch);
    this.#removeRepair = addRepair({
      name: 'first-run',
      prepare: () => !isOurFork() && (this.#onForeignFork(), true),
      child: () => this.#endWatch([]),
    });
  }

  /** This first fork also shows whether forking works here at all. */
  begin(): void {
    if (unwatchedModule() === undefined || host().share === 'all')
      this.#watch.unwatched(() => (this.#beforeProgram = this.#leaveCopy()));
    if (role().name !== 'first-run') return;
    if (this.#beforeProgram === undefined || host().share === 'libraries') this.#becomeFirstWorker(undefined);
    else if (host().share === 'all') this.#beforeProgram.release();
  }

  /** True if the first worker may begin to serve while it loads: nothing shows that it could become the mold. */
  stayWorker(): boolean {
    const mayLoadOnce = () =>
      host().share === 'auto' &&
      (host().earlier?.knowsForks !== undefined || this.#watch.quietly(hasImportedForkall));
    this.#staysWorker ||= role().name === 'first-worker' && !this.#loadsOnce && !mayLoadOnce();
    if (this.#staysWorker) this.#draws.stop();
    return this.#staysWorker;
  }

  /** For a private act that only the host knows. Call it just before. The arguments are as in `PrivateAct`. */
  act(kind: ActKind, what: string, reads?: string): void {
    this.#watch.report({ kind, what, reads, byHost: true });
  }

  /** Call it when the program has loaded. Undefined in a fork of the first run. */
  finish(): Outcome | undefined {
    this.#states.end();
    const { name } = role();
    if (name === 'first-run' || name === 'first-worker') return this.#watch.unwatched(() => this.#decide());
    this.#draws.stop();
    return undefined;
  }

  get #loadsOnce(): boolean {
    const { share } = host();
    return share === 'all' || (share === 'auto' && registry().knowsForks !== undefined);
  }

  get #mayStop(): boolean {
    return role().name === 'first-run' && !this.#loadsOnce;
  }

  #onAct(act: PrivateAct, origin: Origin): void {
    debugSharing(() => `${showSite(act.site)} ${act.what}`);
    noteAct(act, origin);
    this.#draws.onAct(act);
    this.#watch.samplesActs = true;
    if (act.kind === 'worker-id') this.#beforeNumberIsRead();
    if (!this.#mayStop) return;
    if (!act.affectsEarlierCode && registry().knowsForks === undefined) this.#leaveCopyBeforeAct();
    if (role().name === 'first-run') this.#becomeFirstWorker(act);
  }

  /** A program that loads once has no number while it loads, and one that it has been given cannot be taken back. */
  #beforeNumberIsRead(): void {
    if (this.#hasNumber || this.#staysWorker || host().share !== 'auto') return;
    const name = registry().knowsForks ?? host().earlier?.knowsForks;
    this.#hasNumber = name === undefined;
    if (name === undefined) return;
    noteKnowsForks(name);
    for (const variable of host().unsetVariables) delete this.#watch.environment[variable];
  }

  /** The child of `isolate` may do anything, unseen. And the repairs of any fork replace the accessor of the pid. */
  #onForeignFork(): void {
    if (this.#mayStop)
      this.#becomeFirstWorker({
        kind: 'subprocess',
        what: 'forked',
        site: PROGRAM,
        affectsEarlierCode: true,
      });
  }

  #becomeFirstWorker(act: PrivateAct | undefined): void {
    this.#watch.samplesActs = true;
    this.#watch.modules.takesSnapshots = 'files';
    // The primary of node:cluster has been told of this worker already, and may count on the next.
    if (host().share !== 'copies') waitForModules(() => this.#watch.modules.placed.length);
    become({ name: 'first-worker', act });
  }

  #decide(): Outcome | undefined {
    if (this.#beforeProgram === undefined) {
      this.#endRun();
      become({ name: 'worker', origin: 'spawned' });
      const reason =
        this.#forkError === undefined
          ? `${shortPath(unwatchedModule()!)} ran before forkall could watch it`
          : `a fork was tried and failed: ${this.#forkError}`;
      return { type: 'none', reason };
    }
    if (this.#loadsOnce) {
      const mold = this.#wholeMold(undefined);
      this.#endRun();
      if (!this.#hasNumber && !this.#staysWorker && !this.#copies.findWrong()) return { type: 'self', mold };
      become({ name: 'worker', origin: 'first-run' });
      return { type: 'again', knowsForks: registry().knowsForks!, mold };
    }
    if (role().name === 'first-run') {
      if (host().share === 'auto') {
        const known = (this.#knownBeforeAct = this.#noteKnowledge());
        if ((findStale(known) ?? this.#copies.findWrong()) === undefined) {
          const mold = this.#wholeMold(known);
          this.#endRun();
          return { type: 'self', mold };
        }
      } else if (registry().knowsForks === undefined) this.#leaveCopyBeforeAct();
      if (role().name !== 'first-run') return undefined;
      this.#becomeFirstWorker(undefined);
    }
    const [copy, plan] = this.#chooseCopy();
    copy.wake(plan);
    this.#endRun(copy);
    become({ name: 'worker', origin: 'first-run' });
    return { type: 'copy', copy };
  }

  /** `known` is undefined for a program that loads once, whose workers never load it again. */
  #wholeMold(known: Knowledge | undefined): Mold {
    const { knowsForks } = registry();
    const reason = host().share === 'all' ? '--share all is set' : knowsForks && `it uses ${knowsForks}`;
    const files = this.#watch.modules.finished().map(({ file }) => file);
    const secrets = this.#draws.sites(known === undefined ? 'all' : 'kept');
    return {
      name: 'mold',
      shared: { sharedModules: files.length, modules: files.length, secrets, reason },
      midway: false,
      left: [],
      loadsOnce: known === undefined,
      inputs: known ? listInputs(withoutSockets(known.seen), files) : { data: [], code: [] },
      secrets: this.#draws.kept,
    };
  }

  #chooseCopy(): [Copy<Plan>, Plan] {
    const own = role();
    const stop = own.name === 'first-worker' ? own.act : undefined;
    const known = this.#knownBeforeAct;
    const stale = this.#draws.tooMany ?? (known && findStale(known)) ?? this.#copies.findWrong();
    const plan = {
      list: {
        ...this.#states.record(),
        ...this.#watch.listModules(),
        ignoresVariables: this.#copies.areHarmless(),
      },
      secrets: this.#draws.sites('kept'),
      bytes: this.#draws.kept,
    };
    if (this.#beforeAct !== undefined && stale === undefined)
      return [this.#beforeAct, { ...plan, stop, seen: withoutSockets(known!.seen) }];
    if (host().share === 'libraries')
      return [this.#beforeProgram!, { ...plan, onlyLibraries: true, seen: [] }];
    const act: PrivateAct = stale ?? stop ?? { kind: 'subprocess', what: 'knows about forks', site: PROGRAM };
    const failure =
      this.#forkError === undefined ? '' : `, and could not be forked there (${this.#forkError})`;
    return [
      this.#beforeProgram!,
      { ...plan, stop: { ...act, what: act.what + failure, affectsEarlierCode: true }, seen: [] },
    ];
  }

  #noteKnowledge(): Knowledge {
    return { seen: this.#watch.takeSeenFiles(), findClockUse: this.#watch.libraryClocks.noteMoment() };
  }

  #leaveCopyBeforeAct(): void {
    this.#beforeAct = this.#leaveCopy(prepareForCopy);
    // Afterwards, since the fork has waited for the files that were being made.
    if (role().name === 'first-run') this.#knownBeforeAct = this.#noteKnowledge();
  }

  /** Undefined if the fork fails. It also returns, much later, in each worker that is forked from the copy. */
  #leaveCopy(prepare?: () => void): Copy<Plan> | undefined {
    const start = performance.now();
    const copy = new Copy<Plan>();
    try {
      prepare?.();
      if (copy.fork().name === 'copy') return void exitOnError(() => this.#runCopy(copy));
    } catch (error) {
      // This is inside the program's call, and the program must not hear of it.
      this.#forkError = String((error as Error).message).replace(/\.$/, '');
      restartDelayedTimers(performance.now() - start);
      return undefined;
    }
    restartDelayedTimers(performance.now() - start);
    return copy;
  }

  #runCopy(copy: Copy<Plan>): void {
    if (this.#beforeProgram === undefined) shrinkEarlyCopy();
    else this.#beforeProgram.release();
    const { list, seen, bytes, ...facts } = copy.awaitPlan();
    // The plan has these as they were at the fork.
    this.#watch.takeSeenFiles();
    const { left, reliedOn } = preload(list, this.#watch);
    const files = list.modules.map(({ file }) => file);
    const modules = files.length;
    const seenInAll = [...seen, ...this.#watch.takeSeenFiles()];
    this.#endWatch(bytes);
    this.#states.relyOn(reliedOn);
    const inputs = listInputs(seenInAll, files);
    // This frame keeps the lists alive for as long as the mold lives.
    (list.modules as unknown[]).length = files.length = 0;
    const isWhole = facts.stop === undefined && !facts.onlyLibraries;
    const shared = { ...facts, sharedModules: isWhole ? modules : modules - left.length, modules };
    runMidwayMold({ name: 'mold', shared, midway: true, left, loadsOnce: false, inputs, secrets: bytes });
  }

  #endRun(chosen?: Copy<Plan>): void {
    for (const copy of [this.#beforeProgram, this.#beforeAct]) if (copy !== chosen) copy?.release();
    this.#endWatch([]);
  }

  /** `secrets` are those of the release, if this process may still have to draw some of them. */
  #endWatch(secrets: readonly Secret[]): void {
    host().onWatchEnd?.();
    this.#watch.end();
    waitForModules(undefined);
    this.#draws.expect(secrets);
    this.#stopTracking();
    this.#removeRepair();
  }
}

/** What a process that went on from that point now would have wrong already. */
function findStale({ seen, findClockUse }: Knowledge): PrivateAct | undefined {
  const [changed] = findChanged(withoutSockets(seen));
  if (changed === undefined) return findClockUse();
  return { kind: 'file', what: `looked at ${shortPath(changed)}, which then changed`, site: PROGRAM };
}

/** A program looks for its socket before it listens there, and from then on the path is the supervisor's. */
const withoutSockets = (seen: Fingerprints): Fingerprints =>
  seen.filter(([path, aspect]) => aspect === 'contents' || !statusOf(path)?.isSocket());

function prepareForCopy(): void {
  // So that both sides know the loader's hooks of this moment from later ones.
  snapshotGlobals();
  shareFilesMadeSoFar();
  prepareHeapForCopy();
}
