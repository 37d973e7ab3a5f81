// Watches a program load, and tells its private acts from those that are known to be safe.
import { syncBuiltinESMExports } from 'node:module';
import { onResource } from '../internals/init-hook.js';
import type { Timer } from '../internals/timers.js';
import { beforeCall, undoAll } from '../internals/wrap.js';
import { isSafeAct, watchPackages } from '../packages/index.js';
import { watchCalls } from './acts/calls.js';
import { Clock } from './acts/clock.js';
import { watchEnvironment } from './acts/environment.js';
import { Files } from './acts/files.js';
import { ClockTimers } from './acts/clock-timers.js';
import { importsPid, watchPid } from './acts/pid.js';
import type { PrivateAct, ObservedAct } from './acts/act.js';
import { isOwnSource } from './bundles.js';
import type { ModuleList } from './modules/choice.js';
import { ModuleRecord, type ModuleNote } from './modules/record.js';
import { changedVariables, startVariables } from './modules/list.js';
import { watchGlobals } from './modules/globals.js';
import { callStack, describeLine, isForkall, readStack, shortPath, type Origin } from './sites.js';

export type { PrivateAct };

export interface WatchListener {
  /** Called before the act. */
  onAct(act: PrivateAct, origin: Origin): void;
  /** The program's own source draws what may be a secret for all workers. Without this, that is an act. */
  onSecret?: ((site: string, origin: Origin) => void) | undefined;
  onRead?(name: string): void;
  isPrivateVariable(name: string): boolean;
  /** The private variables that are not set yet, and would be by a stop. */
  unsetVariables(): readonly string[];
}

/** More or larger draws count as per-process state. */
const MAX_SECRET_BYTES = 128;
const MAX_SECRETS = 8;

/** An act may stand in a hot loop, where a stack for each would take seconds. Beyond this, few are examined. */
const ALWAYS_EXAMINED = 500;

const CLOCK_FRAMES = 20;

/** The frames between a library's call and a timer or a listener of its own. */
const PASS_ON = /^node:(events|timers|internal\/(timers|async_hooks))/;
const LISTENS = ['on', 'addListener', 'prependListener'];

export class Watch {
  readonly modules = new ModuleRecord();
  readonly environment = process.env;
  listener: WatchListener;
  /** Set once no act can stop anything any more, so that not every act has to be examined. */
  samplesActs = false;
  readonly #files: Files;
  readonly #clock: Clock;
  readonly #stop: () => void;
  readonly #clockTimers: ClockTimers;
  readonly #written = new Set<string>();
  #stopPid: () => void;
  #paused = false;
  #ended = false;
  readonly #counts = new Map<string, number>();
  #secrets = 0;

  constructor(listener: WatchListener) {
    this.listener = listener;
    const report = (observed: ObservedAct) => this.report(observed);
    this.#files = new Files(report, (path) => this.#onAccess(path));
    this.#clock = new Clock(() =>
      this.#paused ? undefined : this.#samples('clock') ? callStack(CLOCK_FRAMES) : [],
    );
    this.#clockTimers = new ClockTimers(this.#clock);
    this.#stopPid = watchPid(report);
    const packages = watchPackages((kind, what) => report({ kind, what, byHost: true }));
    this.#stop = undoAll([
      packages.stop,
      this.#files.stop,
      this.#clock.stop,
      watchCalls(report),
      this.#watchEnvironment(),
      onResource((type, resource) => type === 'Timeout' && this.#onTimer(resource as Timer)),
      this.modules.watch({
        boundary: () => {
          this.#counts.clear();
          this.#clock.forgetRecent();
        },
        loaded: (file, exports) => this.quietly(() => packages.loaded(file, exports)),
        importsProcess: (file) => {
          if (this.quietly(() => importsPid(file))) report({ kind: 'pid', what: 'imported the pid', file });
        },
      }),
      watchGlobals(),
      ...LISTENS.map((name) => beforeCall(process, name, () => this.#onStart('it listens to the process'))),
    ]);
    syncBuiltinESMExports();
  }

  /** Puts everything back as it was. */
  end(): void {
    if (this.#ended) return;
    this.#paused = this.#ended = true;
    this.#stopPid();
    this.#stop();
    syncBuiltinESMExports();
  }

  /** Runs our own code, which may fork. */
  unwatched<T>(task: () => T): T {
    const wasPaused = this.#paused;
    this.#paused = true;
    this.#stopPid();
    try {
      return task();
    } finally {
      if (!this.#ended) {
        this.#paused = wasPaused;
        this.#stopPid();
        this.#stopPid = watchPid((observed) => this.report(observed));
      }
    }
  }

  /** Watches the program's code within `unwatched`. */
  watched<T>(task: () => T): T {
    this.#paused = false;
    this.#stopPid();
    this.#stopPid = watchPid((observed) => this.report(observed));
    try {
      return task();
    } finally {
      this.#paused = true;
      this.#stopPid();
    }
  }

  report(observed: ObservedAct): void {
    if (this.#paused) return;
    if (this.samplesActs && !this.#samples(observed.what)) return;
    const judged = this.quietly(() => this.#judge(observed));
    if (judged !== undefined) this.unwatched(() => this.listener.onAct(...judged));
  }

  /**
   * Takes note of this moment. The function that it returns names what would be stale in a process that goes on from
   * this moment later, as far as the loading has shown by then.
   */
  remember(): () => PrivateAct | undefined {
    const [staleFile, staleTimer] = this.quietly(
      () => [this.#files.remember(), this.#clockTimers.remember()] as const,
    );
    return () =>
      this.quietly(() => {
        const what = staleFile();
        return what === undefined
          ? staleTimer()
          : { kind: 'file', what, site: { actor: 'the program' }, affectsEarlierCode: true };
      });
  }

  get accesses(): Files['accesses'] {
    return this.#files.accesses;
  }

  /** A timer for a moment on the clock that is still to fire. */
  pendingClockTimer(): PrivateAct | undefined {
    return this.#clockTimers.pending();
  }

  listModules(): ModuleList {
    const { modules } = this;
    const variables = changedVariables(this.environment, this.#written, (name) =>
      this.listener.isPrivateVariable(name),
    );
    this.quietly(() => modules.noteEnd());
    const finished = this.quietly(() => modules.finished());
    return { modules: finished, snapshots: modules.snapshots, variables, wasWatched: true };
  }

  #samples(what: string): boolean {
    const count = (this.#counts.get(what) ?? 0) + 1;
    this.#counts.set(what, count);
    return count <= ALWAYS_EXAMINED || count % ALWAYS_EXAMINED === 0;
  }

  /** Runs our own code, which does not fork. */
  quietly<T>(task: () => T): T {
    const wasPaused = this.#paused;
    this.#paused = true;
    try {
      return task();
    } finally {
      this.#paused = wasPaused;
    }
  }

  #judge(observed: ObservedAct): [PrivateAct, Origin] | undefined {
    const { kind, reads, secretBytes } = observed;
    let { what, affectsEarlierCode } = observed;
    const origin = readStack(callStack());
    const isForeign = !(origin.byUs && !observed.byHost) && !(origin.byNode && observed.unlessByNode);
    if (observed.file === undefined && !isForeign) return undefined;
    const file = observed.file ?? origin.actor?.file;
    if (file !== undefined) {
      const isOwnLoad = origin.isOwnLoad || observed.file !== undefined;
      if (isForkall(file)) return undefined;
      if (!observed.byHost && isSafeAct({ kind, file, isOwnLoad })) return undefined;
      const { onSecret } = this.listener;
      if (onSecret && secretBytes !== undefined && secretBytes <= MAX_SECRET_BYTES && isOwnSource(file)) {
        if (++this.#secrets <= MAX_SECRETS) return void onSecret(describeLine(origin.actor!), origin);
        [what, affectsEarlierCode] = ['drew random bytes again and again', true];
      }
    }
    const site = (kind === 'pid' && observed.file ? undefined : origin.site) ?? {
      actor: shortPath(file ?? 'the program'),
    };
    const notes = this.#loadingNow(origin);
    if (observed.file !== undefined) notes.push(this.modules.noteOf(observed.file));
    for (const note of notes) note.problem ??= `it ${what}`;
    return [{ kind, what, site, reads, affectsEarlierCode }, origin];
  }

  #loadingNow(origin: Origin): ModuleNote[] {
    const file = origin.loading ?? this.modules.loading.at(-1);
    return file === undefined ? [] : [this.modules.noteOf(file)];
  }

  /** Calls `note` for a library module that is loading, if it rather than Node has done something. */
  #onLibrary(what: string, note: (module: ModuleNote) => void): void {
    if (this.#paused || !this.#samples(what)) return;
    this.quietly(() => {
      const origin = readStack(callStack());
      if (!origin.byNode && !origin.byUs) this.#loadingNow(origin).forEach(note);
    });
  }

  /** A library that starts something must not be preloaded for a worker that would never have loaded it. */
  #onStart(problem: string): void {
    if (this.#paused || !this.#samples(problem)) return;
    this.quietly(() => {
      const { actor, loading, stack } = readStack(callStack());
      const isNodesOwn = stack.slice(0, stack.indexOf(actor!)).some(({ file }) => !PASS_ON.test(file));
      if (loading !== undefined && !isNodesOwn) this.modules.noteOf(loading).problem ??= problem;
    });
  }

  #onAccess(path: string): void {
    if (path.endsWith('/package.json') || /^\/(proc|sys|etc|usr|lib)/.test(path)) return;
    this.#onLibrary('look', (note) => (note.problem ??= `it looks at ${shortPath(path)}`));
  }

  #onTimer(timer: Timer): void {
    this.#onStart('it sets a timer');
    if (this.#paused) return;
    const judge = () => this.#judge({ kind: 'timer', what: 'set a timer by the clock' })?.[0];
    this.quietly(() => this.#clockTimers.noteTimer(timer, readStack(callStack()), judge));
  }

  #watchEnvironment(): () => void {
    return watchEnvironment({
      isPrivate: (name) => this.listener.isPrivateVariable(name),
      unset: () => (this.#paused ? [] : this.listener.unsetVariables()),
      usesPrivate: (name, verb) =>
        this.report({
          kind: 'worker-id',
          what: `${verb} ${name}`,
          reads: verb === 'read' ? name : undefined,
        }),
      reads: (name, value) => {
        if (this.#paused) return;
        this.listener.onRead?.(name);
        if (value === startVariables[name] && !this.#written.has(name)) return;
        this.#onLibrary(name, (note) => ((note.variables ??= {})[name] = value ?? null));
      },
      lists: () => this.#onLibrary('list', (note) => (note.listsVariables = true)),
      writes: (name) => {
        if (this.#paused) return;
        this.#written.add(name);
        this.#onLibrary('set', (note) => (note.problem ??= `it sets ${name}`));
      },
    });
  }
}
