// Which random bytes of the program's own source are one secret for all workers. docs/sharing.md has the rule.
import { noteAct } from '../../loading/checks/acts.js';
import type { SecretSites } from '../../loading/sharing.js';
import { describeLine, type Origin } from '../../loading/sites.js';
import type { PrivateAct } from '../../loading/watch.js';
import { SecretDraws, type Secret } from './secrets.js';

/** Fewer bytes are an id or a nonce. More or larger draws count as per-process state. */
const MIN_BYTES = 32;
const MAX_BYTES = 128;
const MAX_SECRETS = 8;

/** From this size, a draw that is private gets a line in the log. */
const SHORT_BYTES = 16;

export class OwnDraws {
  /** Set if the draws that were taken for secrets have turned out to fill a pool. */
  tooMany: PrivateAct | undefined;
  readonly #draws: SecretDraws;
  readonly #shared = new Set<string>();
  readonly #differing = new Set<string>();
  readonly #short = new Set<string>();
  #count = 0;
  #isSharing = true;
  #isOwnAct = false;

  constructor(earlier: readonly Secret[]) {
    this.#draws = new SecretDraws(earlier);
  }

  get kept(): readonly Secret[] {
    return this.tooMany ? [] : this.#draws.drawn;
  }

  /** As `WatchListener.onOwnDraw`. */
  onDraw(bytes: number, origin: Origin): boolean | 'too many' {
    const site = describeLine(origin.actor!);
    this.#isOwnAct = bytes < MIN_BYTES;
    if (bytes === 0 || (bytes >= SHORT_BYTES && bytes < MIN_BYTES)) this.#short.add(site);
    if (!(bytes >= MIN_BYTES && bytes <= MAX_BYTES)) return false;
    if (++this.#count > MAX_SECRETS) return 'too many';
    noteAct({ kind: 'random', what: 'drew random bytes', site: { actor: site } }, origin);
    (this.#isSharing || this.#draws.expects(origin.actor!) ? this.#shared : this.#differing).add(site);
    if (this.#isSharing) this.#draws.keepsAt = origin.actor;
    return true;
  }

  /** A secret is still shared after a look at the clock or a short draw, although the mold stops there. */
  onAct(act: PrivateAct): void {
    if (this.#isSharing && this.#count > MAX_SECRETS) this.tooMany = act;
    this.#isSharing &&= this.#isOwnAct || act.kind === 'clock' || act.kind === 'unknown';
    this.#isOwnAct = false;
  }

  /** With 'all', for a mold that has gone past every act. */
  sites(which: 'all' | 'kept'): SecretSites {
    const [shared, differing] = [[...this.#shared], [...this.#differing]];
    if (which === 'all') return { shared: [...shared, ...differing], differing: [], short: [] };
    const short = [...this.#short];
    return this.tooMany ? { shared: [], differing: shared, short } : { shared, differing, short };
  }

  /** For a process whose watch has ended. Those of `secrets` that it has yet to draw will get the same bytes. */
  expect(secrets: readonly Secret[]): void {
    const drawn = new Set(this.#draws.drawn.map(([, hex]) => hex));
    this.#draws.expect(secrets.filter(([, hex]) => !drawn.has(hex)));
  }

  /** Call it before the process serves: what a request draws is never a secret of the release. */
  stop(): void {
    this.#isSharing = false;
    this.#draws.stop();
  }
}
