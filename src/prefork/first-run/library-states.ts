// The mold preloads a library if the first run has left its imports as they are in the mold. Another worker may go another
// way, by its number or by a file that has changed. So each compares them again, at the same moment: before it listens.
import { Server } from 'node:net';
import { codedError, orElse } from '../../errors.js';
import { beforeCall } from '../../internals/wrap.js';
import type { ModuleList } from '../../loading/modules/choice.js';
import type { StateChecks } from '../../loading/modules/configured.js';
import type { Digests } from '../../loading/modules/states.js';
import { shortPath } from '../../loading/sites.js';
import type { Watch } from '../../loading/watch.js';
import { host } from '../host.js';
import { role } from '../role.js';

/** For fewer modules after the program has listened, it is not worth taking all digests again. */
const MANY_MODULES = 100;

export class LibraryStates {
  readonly #watch: Watch;
  readonly #stop = beforeCall(Server.prototype, 'listen', () => this.#beforeListen());
  #atListen: Pick<ModuleList, 'digests' | 'digestsEnd'> | undefined;
  /** Kept afterwards, or a worker would fill the pages that they share with the mold. */
  #checks: [name: string, isUnchanged: () => boolean][] = [];
  #hasEnded = false;

  constructor(watch: Watch) {
    this.#watch = watch;
  }

  /** In the first run, when it has loaded. The workers of node:cluster differ by design, so nothing is learnt from one. */
  record(): Pick<ModuleList, 'digests' | 'digestsEnd'> {
    if (host().share === 'copies') return { digests: {}, digestsEnd: this.#watch.modules.placed.length };
    const early = this.#atListen;
    if (early && this.#watch.modules.placed.length - early.digestsEnd < MANY_MODULES) return early;
    const late = this.#take();
    const agrees = ([name, digest]: [string, unknown]) => (early?.digests[name] ?? digest) === digest;
    return { ...late, digests: Object.fromEntries(Object.entries(late.digests).filter(agrees)) };
  }

  /** In the mold, when the watch has ended. What that or a fork has changed tells nothing of the program. */
  relyOn(checks: StateChecks): void {
    if (!this.#hasEnded) this.#checks = [...checks].filter(([, isUnchanged]) => isUnchanged());
  }

  /** When the program has loaded, in any process. */
  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#stop();
    const [changed] =
      (role().name === 'worker' && this.#checks.find(([, isUnchanged]) => !isUnchanged())) || [];
    if (changed === undefined) return;
    const message = `The program has changed ${shortPath(changed)}, which the first worker did not, and preloaded libraries use it.`;
    host().reportCrash?.(codedError('ERR_SERVE_LIBRARY_CHANGED', message));
    process.exit(1);
  }

  #beforeListen(): void {
    if (role().name === 'first-worker' && host().share !== 'copies') this.#atListen = this.#take();
    this.end();
  }

  #take(): { digests: Digests; digestsEnd: number } {
    // This may be inside the program's call.
    const digests = orElse(() => this.#watch.takeDigests(), {});
    return { digests, digestsEnd: this.#watch.modules.placed.length };
  }
}
