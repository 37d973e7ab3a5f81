// The first run of a program decides what its workers share. It is a real run, and is never stopped itself: a copy of
// it is left standing before the first private act, and another before the program, for an act that reaches back.
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { addRepair, noteKnowsForks, registry } from '../../fork/registry.js';
import { noteAct } from '../../loading/checks/acts.js';
import { foreseeKnowsForks } from '../../loading/knows-forks.js';
import type { ModuleList } from '../../loading/modules/choice.js';
import { trackOrigins } from '../../loading/origins.js';
import type { Secrets, Shared } from '../../loading/sharing.js';
import { showSite, type Origin } from '../../loading/sites.js';
import { installedFolderOf } from '../../packages/installed.js';
import { Watch, type PrivateAct } from '../../loading/watch.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { ActKind } from '../../packages/index.js';
import { Copy, leaveCopy } from './copy.js';
import { debugSharing } from '../debug.js';
import type { Host } from '../host.js';
import { preload } from '../mold/preload.js';
import { isSiblingFork } from '../fork.js';
import { prepareForCopy } from '../mold/stand-still.js';
import { makeUpForPause } from '../mold/timers.js';

export type Outcome =
  /** The first run is the mold. `passesActs` says that it has gone past whatever it met. */
  | { role: 'mold'; shared: Shared; passesActs: boolean }
  /** It is a worker, and the copy is becoming the mold. Hand the copy's `fd` to the supervisor, and release it. */
  | { role: 'worker'; copy: Pick<Copy<Orders>, 'pid' | 'fd' | 'release'> }
  /** It is a worker, and the others have to be spawned. */
  | { role: 'alone'; reason: string }
  /** This is no longer the first run, but a worker that was forked from its copy. */
  | { role: 'forked' };

const PROGRAM = { doer: 'the program' };

interface Orders {
  readonly list: ModuleList;
  readonly stop: PrivateAct | undefined;
  readonly secrets: Secrets;
}

export class FirstRun {
  readonly #host: Host;
  readonly #watch: Watch;
  readonly #stopTracking = trackOrigins();
  readonly #removeRepair: () => void;
  readonly #sharedSecrets = new Set<string>();
  readonly #laterSecrets = new Set<string>();
  #beforeProgram: Copy<Orders> | undefined;
  #beforeAct: Copy<Orders> | undefined;
  #stop: PrivateAct | undefined;
  #findStale: (() => PrivateAct | undefined) | undefined;
  #forkError: unknown;
  #isCopy = false;
  #staysWorker = false;
  #hasReadNumber = false;
  #hasEnded = false;

  /** Call `begin` next, before any of the program. */
  constructor(host: Host) {
    this.#host = host;
    this.#watch = new Watch({
      onAct: (act, origin) => this.#onAct(act, origin),
      onSecret: host.share === 'copies' ? undefined : (site, origin) => this.#onSecret(site, origin),
      isPrivateVariable: (name) => host.isPrivateVariable(name),
      unsetVariables: () => (this.#isCopy || this.#mayStop ? host.unsetVariables : []),
    });
    this.#removeRepair = addRepair({
      name: 'first-run',
      prepare: () => !isSiblingFork() && (this.#onForeignFork(), true),
      child: () => void (isSiblingFork() || this.#endWatch()),
    });
  }

  /** This first fork also shows whether forking works here at all. */
  begin(): void {
    this.#watch.unwatched(() => (this.#beforeProgram = this.#leaveCopy()));
    if (this.#isCopy) return;
    if (this.#beforeProgram === undefined)
      this.#becomeWorker({ kind: 'subprocess', what: '', site: PROGRAM });
    else if (this.#host.share === 'all') this.#beforeProgram.release();
  }

  /** Whether this process is known to be a worker. */
  get isWorker(): boolean {
    return this.#isCopy || this.#stop !== undefined;
  }

  get looks(): Watch['looks'] {
    return this.#watch.looks;
  }

  /** The program's own modules so far. */
  get ownFiles(): string[] {
    return [...this.#watch.modules.notes.keys()].filter((file) => installedFolderOf(file) === undefined);
  }

  /** True if this process is a worker whatever the rest of its loading brings, and so may begin to serve. */
  stayWorker(): boolean {
    this.#staysWorker ||=
      !this.#hasEnded && this.#stop !== undefined && !this.#passesActs && this.#foresee() === undefined;
    return this.#staysWorker;
  }

  /** For a private act that only the host knows. Call it just before. `what` follows the doer: "read its id". */
  act(kind: ActKind, what: string, reads?: string): void {
    this.#watch.notice({ kind, what, reads, byHost: true });
  }

  /** Call it when the program has loaded. */
  finish(): Outcome {
    return this.#isCopy ? { role: 'forked' } : this.#watch.unwatched(() => this.#decide());
  }

  get #passesActs(): boolean {
    const { share } = this.#host;
    if (this.#staysWorker) return false;
    return share === 'all' || (share === 'auto' && registry().knowsForks !== undefined);
  }

  #foresee(): string | undefined {
    return this.#watch.quietly(() => foreseeKnowsForks(this.ownFiles));
  }

  get #mayStop(): boolean {
    return this.#stop === undefined && !this.#passesActs;
  }

  #onSecret(site: string, origin: Origin): void {
    noteAct({ kind: 'random', what: 'drew random bytes', site: { doer: site } }, origin);
    (this.#stop === undefined ? this.#sharedSecrets : this.#laterSecrets).add(site);
  }

  #onAct(act: PrivateAct, origin: Origin): void {
    debugSharing(() => `${showSite(act.site)} ${act.what}`);
    noteAct(act, origin);
    this.#watch.isLax = true;
    if (act.kind === 'worker-id') this.#beforeNumberIsRead();
    if (!this.#mayStop) return;
    if (!act.reachesBack && registry().knowsForks === undefined) {
      this.#findStale = this.#watch.remember();
      this.#beforeAct = this.#leaveCopy(prepareForCopy);
      if (this.#isCopy) return;
    }
    this.#becomeWorker(act);
  }

  /** A number that the program has been given could not be taken back, should it turn out to load once. */
  #beforeNumberIsRead(): void {
    if (this.#hasReadNumber || this.#staysWorker || this.#host.share !== 'auto') return;
    const name = registry().knowsForks ?? this.#foresee();
    this.#hasReadNumber = name === undefined;
    if (name === undefined) return;
    noteKnowsForks(name);
    for (const variable of this.#host.unsetVariables) delete this.#watch.environment[variable];
  }

  /** The child of `isolate` may do anything, unseen. And the repairs of any fork replace the accessor of the pid. */
  #onForeignFork(): void {
    if (this.#mayStop)
      this.#becomeWorker({ kind: 'subprocess', what: 'forked', site: PROGRAM, reachesBack: true });
  }

  #becomeWorker(stop: PrivateAct): void {
    this.#stop = stop;
    this.#watch.isLax = true;
    this.#host.onStop();
  }

  #decide(): Outcome {
    const secrets = { shared: [...this.#sharedSecrets, ...this.#laterSecrets], differing: [] };
    const timer = this.#watch.pendingClockTimer();
    if (this.#beforeProgram === undefined) return this.#goAlone();
    if (this.#passesActs || (this.#host.share === 'auto' && (this.#stop ?? timer) === undefined)) {
      if (timer !== undefined) noteAct(timer);
      const { knowsForks } = registry();
      const reason =
        this.#host.share === 'all' ? '--share all is set' : knowsForks && `it uses ${knowsForks}`;
      this.#endRun();
      const modules = this.#watch.modules.finished().length;
      return {
        role: 'mold',
        shared: { sharedModules: modules, modules, secrets, reason },
        passesActs: this.#passesActs,
      };
    }
    if (this.#stop === undefined) {
      if (timer === undefined && registry().knowsForks === undefined)
        this.#beforeAct = this.#leaveCopy(prepareForCopy);
      if (this.#isCopy) return { role: 'forked' };
      this.#host.onStop();
    }
    const [copy, orders] = this.#choose(
      this.#watch.listModules(),
      this.#stop === undefined ? timer : this.#findStale?.(),
    );
    copy.wake(orders);
    this.#endRun(copy);
    return { role: 'worker', copy };
  }

  #choose(list: ModuleList, stale: PrivateAct | undefined): [Copy<Orders>, Orders] {
    const [shared, differing] = [[...this.#sharedSecrets], [...this.#laterSecrets]];
    if (this.#beforeAct !== undefined && stale === undefined) {
      return [this.#beforeAct, { list, stop: this.#stop, secrets: { shared, differing } }];
    }
    const act: PrivateAct = stale ??
      this.#stop ?? { kind: 'subprocess', what: 'knows about forks', site: PROGRAM };
    const failure =
      this.#forkError === undefined ? '' : `, and could not be forked there (${messageOf(this.#forkError)})`;
    const stop = { ...act, what: act.what + failure, reachesBack: true };
    return [
      this.#beforeProgram!,
      { list, stop, secrets: { shared: [], differing: [...shared, ...differing] } },
    ];
  }

  #goAlone(): Outcome {
    this.#endRun();
    return {
      role: 'alone',
      reason: `a fork was tried and failed: ${messageOf(this.#forkError)}`,
    };
  }

  /** Undefined if the fork fails, and in a worker that is forked from the copy at last. */
  #leaveCopy(prepare?: () => void): Copy<Orders> | undefined {
    const start = performance.now();
    let left: ReturnType<typeof leaveCopy<Orders>>;
    try {
      prepare?.();
      left = leaveCopy<Orders>(this.#host.keep(), (fd) => {
        this.#isCopy = true;
        this.#beforeProgram?.release();
        this.#host.onCopy(fd);
      });
    } catch (error) {
      // This is inside the program's call, and the program must not hear of it.
      this.#forkError = error;
      makeUpForPause(performance.now() - start);
      return undefined;
    }
    if (left instanceof Copy) return (makeUpForPause(performance.now() - start), left);
    this.#becomeMold(left.orders, left.fd);
    return undefined;
  }

  #becomeMold({ list, stop, secrets }: Orders, fd: number): void {
    try {
      const keep = [...this.#host.keep(), fd];
      const left = preload({ list, watch: this.#watch, keep, onFork: () => this.#host.onCopy(fd) });
      const { length } = list.modules;
      // The callers' frames keep the orders alive for as long as the mold lives.
      (list.modules as unknown[]).length = 0;
      this.#endWatch();
      const sharedModules = stop ? length - left.length : length;
      this.#host.runMold({ sharedModules, modules: length, secrets, stop }, left);
    } catch (error) {
      writeSync(2, `forkall: a mold ends after a fault of its own:\n${inspect(error)}\n`);
      forkAddon().exitNow(70);
    }
  }

  #endRun(chosen?: Copy<Orders>): void {
    for (const copy of [this.#beforeProgram, this.#beforeAct]) if (copy !== chosen) copy?.release();
    this.#endWatch();
  }

  #endWatch(): void {
    this.#hasEnded = true;
    this.#host.onWatchEnd?.();
    this.#watch.end();
    this.#stopTracking();
    this.#removeRepair();
  }
}

const messageOf = (error: unknown): string => String((error as Error).message).replace(/\.$/, '');
