// Watches a program load, and tells its private acts from those that are known to be safe.
import { syncBuiltinESMExports } from 'node:module';
import { onResource } from '../internals/init-hook.js';
import { beforeCall, undoAll } from '../internals/wrap.js';
import { isSafeAct, isTracer, watchPackages } from '../packages/index.js';
import { watchCalls } from './acts/calls.js';
import { watchDate } from './acts/clock.js';
import { watchEnvironment } from './acts/environment.js';
import { Files } from './acts/files.js';
import { LibraryClocks } from './acts/library-clocks.js';
import { importsPid, watchPid } from './acts/pid.js';
import type { PrivateAct, ObservedAct } from './acts/act.js';
import { isOwnSource } from './bundles.js';
import type { Fingerprints } from './fingerprints.js';
import { isDataModule } from './inputs.js';
import type { ModuleList } from './modules/choice.js';
import { ModuleRecord, type ModuleNote } from './modules/record.js';
import { snapshotGlobals, startVariables, watchGlobals } from './modules/globals.js';
import { takeDigests, type Digests } from './modules/states.js';
import { callStack, isForkall, readStack, shortPath, type Origin } from './sites.js';

export type { PrivateAct };

export interface WatchListener {
  /** Called before the act. */
  onAct(act: PrivateAct, origin: Origin): void;
  /** The program's own source draws random bytes or makes a key. True if that is no act. */
  onOwnDraw?: ((bytes: number, origin: Origin) => boolean | 'too many') | undefined;
  /** Files whose use is an act. */
  readonly changingFiles?: readonly string[] | undefined;
  onRead?(name: string): void;
  /** As `copies` of the environment's listener. */
  onCopy?: ((name: string, origin: Origin) => string | undefined) | undefined;
  isPrivateVariable(name: string): boolean;
  /** The private variables that are not set yet, and would be by a stop. */
  unsetVariables(): readonly string[];
}

/** An act may stand in a hot loop, where a stack for each would take seconds. Beyond this, few are examined. */
const ALWAYS_EXAMINED = 500;

/** The frames between a library's call and a timer or a listener of its own. */
const PASS_ON = /^node:(events|timers|internal\/(timers|async_hooks))/;
const LISTENS = ['on', 'addListener', 'prependListener'];

/** A tracer that runs does much from within its hooks. In a mold it has not been started, and does not. */
const isTracersOwn = ({ actor }: Origin, loading: string): boolean =>
  actor !== undefined && isTracer(actor.file) && !isTracer(loading);

export class Watch {
  readonly modules = new ModuleRecord();
  readonly environment = process.env;
  listener: WatchListener;
  /** Set once no act can stop anything any more, so that not every act has to be examined. */
  samplesActs = false;
  readonly libraryClocks = new LibraryClocks();
  readonly #files: Files;
  readonly #stop: () => void;
  readonly #written = new Set<string>();
  #stopPid: () => void;
  #paused = false;
  #ended = false;
  readonly #counts = new Map<string, number>();

  constructor(listener: WatchListener) {
    this.listener = listener;
    const report = (observed: ObservedAct) => this.report(observed);
    this.#files = new Files({
      report,
      isWatching: () => !this.#paused,
      isRequiring: (path) => path === this.modules.loading.at(-1),
      keepsChanging: (path) => this.listener.changingFiles?.includes(path) ?? false,
      onAccess: (path) => this.#onAccess(path),
    });
    this.#stopPid = watchPid(report);
    const packages = watchPackages(
      (kind, what) => report({ kind, what, byHost: true }),
      (task) => this.quietly(task),
    );
    this.#stop = undoAll([
      packages.stop,
      this.#files.stop,
      watchDate(globalThis, report),
      watchCalls(report, (path, aspect = 'contents') => this.#paused || this.#files.look(path, aspect)),
      this.#watchEnvironment(),
      onResource((type) => type === 'Timeout' && this.#onTimer()),
      this.modules.watch({
        boundary: () => this.#counts.clear(),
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

  /** What the program has seen of files since the last call. */
  takeSeenFiles(): Fingerprints {
    const { seen } = this.#files;
    return this.quietly(() => {
      // The loader of ES modules reads them unseen.
      for (const { file, required } of this.modules.notes.values())
        if (isDataModule(file) && !required) seen.look(file, 'contents');
      const fingerprints = seen.list();
      seen.clear();
      return fingerprints;
    });
  }

  takeDigests(): Digests {
    return this.quietly(() => takeDigests(this.modules.finished(), snapshotGlobals()));
  }

  listModules(): Pick<ModuleList, 'modules' | 'snapshots' | 'wasWatched'> {
    const { modules } = this;
    this.libraryClocks.leaveToWorkers();
    this.quietly(() => modules.noteEnd());
    const finished = this.quietly(() => modules.finished());
    return { modules: finished, snapshots: modules.snapshots.all, wasWatched: true };
  }

  /** Since a module last began or ended. */
  #count(what: string): number {
    const count = (this.#counts.get(what) ?? 0) + 1;
    this.#counts.set(what, count);
    return count;
  }

  #samples(what: string): boolean {
    const count = this.#count(what);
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
    if (kind === 'clock' && origin.byPnp) return undefined;
    const isForeign = !(origin.byUs && !observed.byHost) && !(origin.byNode && observed.unlessByNode);
    if (observed.file === undefined && !isForeign) return undefined;
    const file = observed.file ?? origin.actor?.file;
    if (file !== undefined) {
      const isOwnLoad = origin.isOwnLoad || observed.file !== undefined;
      if (isForkall(file)) return undefined;
      if (!observed.byHost && isSafeAct({ kind, file, isOwnLoad, callers: origin.callers })) return undefined;
      if (kind === 'clock' && this.#isLibraryReading(origin, reads)) return undefined;
      if (kind === 'usage')
        this.libraryClocks.noteUse(origin, { kind, what: 'read the clock and its own timings' });
      const isOwnDraw = secretBytes !== undefined && isOwnSource(file);
      const isSecret = isOwnDraw && this.listener.onOwnDraw?.(secretBytes, origin);
      if (isSecret === true) return undefined;
      if (isSecret) [what, affectsEarlierCode] = ['drew random bytes again and again', true];
    }
    const site = (kind === 'pid' && observed.file ? undefined : origin.site) ?? {
      actor: shortPath(file ?? 'the program'),
    };
    const notes = this.#loadingNow(origin);
    if (observed.file !== undefined) notes.push(this.modules.noteOf(observed.file));
    for (const note of notes) note.problem ??= `it ${what}`;
    return [{ kind, what, site, reads, affectsEarlierCode, file }, origin];
  }

  /** Whether a library reads the clock as it loads itself. One that does so in a loop is not examined for ever. */
  #isLibraryReading(origin: Origin, clock: string | undefined): boolean {
    if (!origin.isLibraryLoad) return false;
    this.libraryClocks.noteReading(origin, this.modules.noteOf(origin.loading!), clock);
    return this.#count('readings') <= ALWAYS_EXAMINED;
  }

  #loadingNow(origin: Origin): ModuleNote[] {
    const file = origin.loading ?? this.modules.loading.at(-1);
    return file === undefined || isTracersOwn(origin, file) ? [] : [this.modules.noteOf(file)];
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
  #onStart(problem: string, then?: (origin: Origin) => void): void {
    if (this.#paused || !this.#samples(problem)) return;
    this.quietly(() => {
      const origin = readStack(callStack());
      const { actor, loading, stack } = origin;
      const isNodesOwn = stack.slice(0, stack.indexOf(actor!)).some(({ file }) => !PASS_ON.test(file));
      if (loading === undefined || isNodesOwn || origin.byPnp || isTracersOwn(origin, loading)) return;
      this.modules.noteOf(loading).problem ??= problem;
      then?.(origin);
    });
  }

  #onAccess(path: string): void {
    // TypeScript looks for its own path with the case swapped.
    if (path.endsWith('/package.json') || /\/node_modules\//i.test(path)) return;
    this.#onLibrary('look', (note) => (note.problem ??= `it looks at ${shortPath(path)}`));
  }

  #onTimer(): void {
    this.#onStart('it sets a timer', (origin) => {
      const { actor, isOwnLoad, callers } = origin;
      if (!isSafeAct({ kind: 'timer', file: actor!.file, isOwnLoad, callers }))
        this.libraryClocks.noteUse(origin, { kind: 'timer', what: 'read the clock and set a timer' });
    });
  }

  #watchEnvironment(): () => void {
    return watchEnvironment({
      isPrivate: (name) => this.listener.isPrivateVariable(name),
      unset: () => (this.#paused ? [] : this.listener.unsetVariables()),
      copies: (name) =>
        this.#paused ? undefined : this.quietly(() => this.listener.onCopy?.(name, readStack(callStack()))),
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
        this.modules.snapshots.noteVariableSet();
        if (this.#paused) return;
        this.#written.add(name);
        this.#onLibrary('set', (note) => (note.problem ??= `it sets ${name}`));
      },
    });
  }
}
