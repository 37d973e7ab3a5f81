// The first run of a program decides what its workers share. It is a real run, and is never stopped itself. It leaves
// one copy before the program, and another before the first private act; one of the two becomes the mold.
import { addRepair, noteKnowsForks, registry } from '../../fork/registry.js';
import { noteAct } from '../../loading/checks/acts.js';
import { predictKnowsForks } from '../../loading/knows-forks.js';
import type { ModuleList } from '../../loading/modules/choice.js';
import { trackOrigins } from '../../loading/origins.js';
import type { Secrets } from '../../loading/sharing.js';
import { showSite, type Origin } from '../../loading/sites.js';
import { Watch, type PrivateAct } from '../../loading/watch.js';
import type { ActKind } from '../../packages/index.js';
import { installedFolderOf } from '../../packages/installed.js';
import { debugSharing } from '../debug.js';
import { exitOnError, isOurFork } from '../fork.js';
import { host } from '../host.js';
import { prepareHeapForCopy } from '../mold/heap.js';
import { runMidwayMold } from '../mold/loop.js';
import { preload } from '../mold/preload.js';
import { restartDelayedTimers } from '../mold/timers.js';
import { become, role, type Mold } from '../role.js';
import { shareFilesMadeSoFar } from '../worker/shared-files.js';
import { Copy } from './copy.js';

/** Where the mold comes from. */
export type Outcome =
  /** The first run is to be the mold itself. */
  | { type: 'self'; mold: Mold }
  /** It is a worker, and a copy is becoming the mold. Hand the copy's `fd` to the supervisor, and release it. */
  | { type: 'copy'; copy: Pick<Copy<Plan>, 'fd' | 'release'> }
  /** It is a worker, and the others have to be spawned. `reason` completes "since ...". */
  | { type: 'none'; reason: string };

/** What a copy is woken with. */
interface Plan {
  readonly list: ModuleList;
  readonly stop: PrivateAct | undefined;
  readonly secrets: Secrets;
}

const PROGRAM = { actor: 'the program' };

export class FirstRun {
  readonly #watch: Watch;
  readonly #stopTracking = trackOrigins();
  readonly #removeRepair: () => void;
  readonly #sharedSecrets = new Set<string>();
  readonly #laterSecrets = new Set<string>();
  #beforeProgram: Copy<Plan> | undefined;
  #beforeAct: Copy<Plan> | undefined;
  #findStale: (() => PrivateAct | undefined) | undefined;
  #forkError: string | undefined;
  #staysWorker = false;
  #hasReadNumber = false;

  /** Call `begin` next, before any of the program. */
  constructor() {
    become({ name: 'first-run' });
    this.#watch = new Watch({
      onAct: (act, origin) => this.#onAct(act, origin),
      onSecret: host().share === 'copies' ? undefined : (site, origin) => this.#onSecret(site, origin),
      isPrivateVariable: (name) => host().isPrivateVariable(name),
      unsetVariables: () => (role().name === 'copy' || this.#mayStop ? host().unsetVariables : []),
    });
    this.#removeRepair = addRepair({
      name: 'first-run',
      prepare: () => !isOurFork() && (this.#onForeignFork(), true),
      child: () => this.#endWatch(),
    });
  }

  /** This first fork also shows whether forking works here at all. */
  begin(): void {
    this.#watch.unwatched(() => (this.#beforeProgram = this.#leaveCopy()));
    if (role().name !== 'first-run') return;
    if (this.#beforeProgram === undefined) this.#becomeFirstWorker(undefined);
    else if (host().share === 'all') this.#beforeProgram.release();
  }

  get accesses(): Watch['accesses'] {
    return this.#watch.accesses;
  }

  /** The program's own modules so far. */
  get ownFiles(): string[] {
    return [...this.#watch.modules.notes.keys()].filter((file) => installedFolderOf(file) === undefined);
  }

  /** True if the first worker stays a worker whatever the rest of its loading brings, and so may begin to serve. */
  stayWorker(): boolean {
    this.#staysWorker ||=
      role().name === 'first-worker' && !this.#passesActs && this.#predictKnowsForks() === undefined;
    return this.#staysWorker;
  }

  /** For a private act that only the host knows. Call it just before. The arguments are as in `PrivateAct`. */
  act(kind: ActKind, what: string, reads?: string): void {
    this.#watch.report({ kind, what, reads, byHost: true });
  }

  /** Call it when the program has loaded. Undefined in a fork of the first run. */
  finish(): Outcome | undefined {
    const { name } = role();
    if (name !== 'first-run' && name !== 'first-worker') return undefined;
    return this.#watch.unwatched(() => this.#decide());
  }

  get #passesActs(): boolean {
    const { share } = host();
    if (this.#staysWorker) return false;
    return share === 'all' || (share === 'auto' && registry().knowsForks !== undefined);
  }

  get #mayStop(): boolean {
    return role().name === 'first-run' && !this.#passesActs;
  }

  #predictKnowsForks(): string | undefined {
    return this.#watch.quietly(() => predictKnowsForks(this.ownFiles));
  }

  #onSecret(site: string, origin: Origin): void {
    noteAct({ kind: 'random', what: 'drew random bytes', site: { actor: site } }, origin);
    (role().name === 'first-run' ? this.#sharedSecrets : this.#laterSecrets).add(site);
  }

  #onAct(act: PrivateAct, origin: Origin): void {
    debugSharing(() => `${showSite(act.site)} ${act.what}`);
    noteAct(act, origin);
    this.#watch.samplesActs = true;
    if (act.kind === 'worker-id') this.#beforeNumberIsRead();
    if (!this.#mayStop) return;
    if (!act.affectsEarlierCode && registry().knowsForks === undefined) {
      this.#findStale = this.#watch.remember();
      this.#beforeAct = this.#leaveCopy(prepareForCopy);
    }
    if (role().name === 'first-run') this.#becomeFirstWorker(act);
  }

  /** A number that the program has been given could not be taken back, should it turn out to load once. */
  #beforeNumberIsRead(): void {
    if (this.#hasReadNumber || this.#staysWorker || host().share !== 'auto') return;
    const name = registry().knowsForks ?? this.#predictKnowsForks();
    this.#hasReadNumber = name === undefined;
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
    become({ name: 'first-worker', act });
  }

  #decide(): Outcome | undefined {
    if (this.#beforeProgram === undefined) {
      this.#endRun();
      become({ name: 'worker', origin: 'spawned' });
      return { type: 'none', reason: `a fork was tried and failed: ${this.#forkError}` };
    }
    const own = role();
    const stop = own.name === 'first-worker' ? own.act : undefined;
    const timer = this.#watch.pendingClockTimer();
    if (this.#passesActs || (host().share === 'auto' && (stop ?? timer) === undefined)) {
      if (timer !== undefined) noteAct(timer);
      this.#endRun();
      return { type: 'self', mold: this.#wholeMold() };
    }
    if (stop === undefined) {
      if (timer === undefined && registry().knowsForks === undefined)
        this.#beforeAct = this.#leaveCopy(prepareForCopy);
      if (role().name !== 'first-run') return undefined;
      this.#becomeFirstWorker(undefined);
    }
    const [copy, plan] = this.#chooseCopy(
      this.#watch.listModules(),
      stop,
      stop ? this.#findStale?.() : timer,
    );
    copy.wake(plan);
    this.#endRun(copy);
    become({ name: 'worker', origin: 'first-run' });
    return { type: 'copy', copy };
  }

  #wholeMold(): Mold {
    const { knowsForks } = registry();
    const reason = host().share === 'all' ? '--share all is set' : knowsForks && `it uses ${knowsForks}`;
    const secrets = { shared: [...this.#sharedSecrets, ...this.#laterSecrets], differing: [] };
    const modules = this.#watch.modules.finished().length;
    const shared = { sharedModules: modules, modules, secrets, reason };
    return { name: 'mold', shared, midway: false, left: [], loadsOnce: this.#passesActs };
  }

  /** `stale` is what the later copy would have wrong, if it went on from where it is. */
  #chooseCopy(
    list: ModuleList,
    stop: PrivateAct | undefined,
    stale: PrivateAct | undefined,
  ): [Copy<Plan>, Plan] {
    const [shared, differing] = [[...this.#sharedSecrets], [...this.#laterSecrets]];
    if (this.#beforeAct !== undefined && stale === undefined) {
      return [this.#beforeAct, { list, stop, secrets: { shared, differing } }];
    }
    const act: PrivateAct = stale ?? stop ?? { kind: 'subprocess', what: 'knows about forks', site: PROGRAM };
    const failure =
      this.#forkError === undefined ? '' : `, and could not be forked there (${this.#forkError})`;
    const secrets = { shared: [], differing: [...shared, ...differing] };
    return [
      this.#beforeProgram!,
      { list, stop: { ...act, what: act.what + failure, affectsEarlierCode: true }, secrets },
    ];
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
    this.#beforeProgram?.release();
    const { list, stop, secrets } = copy.awaitPlan();
    const left = preload(list, this.#watch);
    const modules = list.modules.length;
    // This frame keeps the list alive for as long as the mold lives.
    (list.modules as unknown[]).length = 0;
    this.#endWatch();
    const shared = { sharedModules: stop ? modules - left.length : modules, modules, secrets, stop };
    runMidwayMold({ name: 'mold', shared, midway: true, left, loadsOnce: false });
  }

  #endRun(chosen?: Copy<Plan>): void {
    for (const copy of [this.#beforeProgram, this.#beforeAct]) if (copy !== chosen) copy?.release();
    this.#endWatch();
  }

  #endWatch(): void {
    host().onWatchEnd?.();
    this.#watch.end();
    this.#stopTracking();
    this.#removeRepair();
  }
}

function prepareForCopy(): void {
  shareFilesMadeSoFar();
  prepareHeapForCopy();
}
