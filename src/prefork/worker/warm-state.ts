// Whether a worker that has served may hold something private, and so must not be forked.
import type { EventEmitter } from 'node:events';
import { registry } from '../../fork/registry.js';
import { locationOf, pathOf } from '../../internals/functions.js';
import { callbackOf, delayOf, programTimers, repeats, type Timer } from '../../internals/timers.js';
import { isOwnSource, sourceOf } from '../../loading/bundles.js';
import { programLibraries } from '../../loading/checks/libraries.js';
import { isForkall, shortPath } from '../../loading/sites.js';
import { armTripwires } from '../../internals/tripwires.js';
import { isSafeAct } from '../../packages/index.js';
import { filesWithOffsets } from '../mold/descriptors.js';

/** A line on which a value is only put into an answer or a log, or taken apart into local names. */
const PASSES_ON =
  /\.(end|send|json|write|log|info|setHeader)\(|^\s*(const|let) \{|\b\w+: (Number\()?process\.|^\s*(\/\/|\*)/;
const KEEPS = /(\?\?|\|\|)=|^\s*(if \(.*\) )?[\w$.[\]]+ = |\.(set|push|add|child)\(|\bnew [A-Z]/;
const IMPORTS_PROCESS = /(require|import|from|getBuiltinModule)[\s(]*['"`](node:)?process['"`]/;

export class WarmState {
  readonly #libraries = new Set(
    programLibraries()
      .map(({ path }) => path)
      .filter((path) => !isSafeUntilCalled(path)),
  );
  readonly #files = filesWithOffsets().length;
  readonly #timers = new WeakSet(programTimers());
  readonly #facts: RegExp;
  #tripwires: ReturnType<typeof armTripwires> | undefined;

  /** Made in the mold. `variables` differ between workers. */
  constructor(variables: readonly string[]) {
    const names = variables.map((name) => `|\\b${name}\\b`).join('');
    this.#facts = new RegExp(
      String.raw`\bprocess\.(pid|cpuUsage|resourceUsage)\b|\bpid\b[^\n;]*\}\s*=\s*process\b${names}`,
    );
  }

  /** Called first thing in a worker. */
  arm(): void {
    this.#tripwires = armTripwires();
  }

  disarm(): void {
    this.#tripwires?.disarm();
  }

  /** Completes "the worker ...". `modules` are the files that it has loaded. */
  privateState(modules: readonly string[]): string | undefined {
    const tripped = this.#tripwires?.tripped();
    if (tripped !== undefined) return tripped;
    const addon = programLibraries().find(({ path }) => !this.#libraries.has(path) && path.endsWith('.node'));
    if (addon !== undefined) return `loaded an addon of ${addon.name}`;
    if (filesWithOffsets().length > this.#files) return 'has opened a file';
    if (programTimers().some((timer) => !this.#timers.has(timer) && mayMatter(timer)))
      return 'has set a timer';
    // What requests have queued would be written by every new worker. A program that knows about forks sees to that.
    const mayFlush =
      registry().knowsForks === undefined && (programTimers().some(mayMatter) || hasEndHandlers());
    if (mayFlush) return 'may hold output for a timer or an exit handler to write';
    const reader = modules.find((file) => this.#mayKeepFacts(file));
    return reader && `may have kept its pid or its number, in ${shortPath(reader)}`;
  }

  /** Reading these cannot be watched for free, so the source has to show that nothing is kept. */
  #mayKeepFacts(file: string): boolean {
    if (file.endsWith('.json') || file.endsWith('.node')) return false;
    const source = sourceOf(file);
    if (source === undefined) return true;
    const mayImportPid = IMPORTS_PROCESS.test(source) && /(?<!process\.)\bpid\b/.test(source);
    if (!mayImportPid && !this.#facts.test(source)) return false;
    if (mayImportPid || !isOwnSource(file)) return !isSafeAct({ kind: 'pid', file, isOwnLoad: false });
    return source
      .split('\n')
      .some((line) => this.#facts.test(line) && (KEEPS.test(line) || !PASSES_ON.test(line)));
  }
}

/** A short one is a request's pause, and is over by the time that the worker is empty. */
function mayMatter(timer: Timer): boolean {
  return (delayOf(timer) >= 1000 || repeats(timer)) && isPrograms(callbackOf(timer));
}

function hasEndHandlers(): boolean {
  const emitter: EventEmitter = process;
  return ['exit', 'beforeExit', 'SIGTERM', 'SIGINT'].some((event) =>
    emitter.listeners(event).some(isPrograms),
  );
}

function isPrograms(callback: unknown): boolean {
  const file = locationOf(callback)?.file;
  return (
    file === undefined ||
    file === 'node:timers/promises' ||
    !(file.startsWith('node:') || isForkall(pathOf(file)))
  );
}

/** The mold may hold such an addon, and nothing tells whether a worker has called it. */
function isSafeUntilCalled(file: string): boolean {
  return (
    isSafeAct({ kind: 'addon', file, isOwnLoad: true }) &&
    !isSafeAct({ kind: 'addon', file, isOwnLoad: false })
  );
}
