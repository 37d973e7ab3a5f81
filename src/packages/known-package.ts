import type { Socket } from 'node:net';
import type { Repair } from '../fork/repair.js';
import type { Owner } from './connections/owner.js';
import type { ActKind, SafeActs } from './acts.js';

/**
 * All that we know of one package. Each has a file in known/. `safe`, `passesOn` and `watch` hold for tested versions, and
 * in any other for each file that they name and that has the same content as in a tested one.
 */
export interface KnownPackage {
  /** As in its package.json, whatever its folder is called. */
  readonly name: string;
  /** The lines of versions whose source was read and which a test loads, oldest first: '8' is 8.x.x, '0.28' is 0.28.x. */
  readonly tested: readonly string[];
  /** Paths in its folder that have to be unchanged too, in a version that is not tested: those that use what an act gave. */
  readonly restsOn?: readonly string[];
  readonly safe?: readonly KnownActs[];
  /** Its files that wrap functions of Node's, and keep nothing: an act there is the caller's. */
  readonly passesOn?: RegExp;
  /** Loading its addon leaves nothing private. The first call into that is then the act. For tested versions only. */
  readonly addon?: KnownAddon;
  /** What its modules do as they load depends on no earlier call into it. Holds for tested versions only. */
  readonly loadsInAnyOrder?: true;
  /** Holds for tested versions only. */
  readonly tracer?: KnownTracer;
  /**
   * Its files in which use changes only caches and counters, so that a library loads alike before and after: in `all` of
   * their state, or in their `variables`. Holds for tested versions only.
   */
  readonly caches?: { readonly all?: RegExp; readonly variables?: RegExp };
  /** The property that its objects have which never change, but for their caches. */
  readonly marksConstants?: string;
  /** Applies to every copy that it recognises, tested or not. */
  readonly repair?: Repair;
  /** While a loading program is watched: sees a file's exports before anyone else. Returns "undo". */
  readonly watch?: {
    readonly files: RegExp;
    /** For one that makes workers share less, and checks what it is given. */
    readonly inAnyVersion?: true;
    /** Where those files are ES modules: the one variable of theirs that `install` sees, and may replace. */
    readonly binding?: string;
    install(
      exports: object,
      report: (kind: ActKind, what: string) => void,
      file: string,
    ): (() => void) | void;
  };
  /** It connects again with no help. */
  readonly reconnects?: true;
  /** Recognises its connections, in any version. */
  ownerOf?(socket: Socket): Owner | undefined;
  /** It draws random values in advance, which `repair` renews. */
  readonly keepsRandomState?: true;
}

export interface KnownActs extends SafeActs {
  /** Only where that file's code was called by the package itself. Another caller may keep the result. */
  readonly forItself?: true;
  /** Matches the source around the call, where a file does other such acts too. */
  readonly at?: RegExp;
}

/** Its hooks patch a library alike whether or not it has been started, and it finds those that loaded before its start. */
export interface KnownTracer {
  /** Installs the hooks that its start would, which then keeps them. What this returns is called after preloading. */
  installHooks?(): () => void;
  /** Where it puts a function that a library can do without, such as 'Function.prototype toString'. */
  readonly harmlessPatches?: readonly string[];
}

export interface KnownAddon {
  /** The exported functions that may be called all the same, or true for all. */
  readonly keepsNothing?: true | readonly string[];
  /** The variables that it reads as it loads. If one is set, loading it is an act. */
  readonly variables?: RegExp;
}

export function isAmong(version: string | undefined, lines: readonly string[]): boolean {
  return version !== undefined && lines.some((line) => version === line || version.startsWith(`${line}.`));
}

export function isNewerThan(version: string, line: string): boolean {
  const numbers = version.split('.').map((part) => Number.parseInt(part));
  const difference = line
    .split('.')
    .map((part, i) => numbers[i]! - Number(part))
    .find((value) => value !== 0);
  return difference !== undefined && difference > 0;
}
