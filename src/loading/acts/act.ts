import type { ActKind } from '../../packages/index.js';
import type { Site } from '../sites.js';

/** Something that is about to happen, before it is known who does it. */
export interface Sighting {
  readonly kind: ActKind;
  /** Completes a sentence that begins with the doer: "opened a connection". */
  readonly what: string;
  /** What is read, where a finding names it: a variable, or 'Math.random'. */
  readonly reads?: string | undefined;
  /** Node does the same for its own ends, and that is no act of the program. */
  readonly unlessByNode?: boolean;
  /** It comes from a hook of ours, on the program's behalf. */
  readonly byHost?: boolean;
  /** The doer, where the stack does not show it. */
  readonly file?: string;
  /** For random bytes that could be a key: how many. */
  readonly secretBytes?: number;
  /** What came before it is private too, so stopping here would be too late. */
  readonly reachesBack?: boolean;
}

export type Notice = (sighting: Sighting) => void;

export interface PrivateAct {
  readonly kind: ActKind;
  /** Completes a sentence that begins with the site. */
  readonly what: string;
  readonly site: Site;
  /** See Sighting, for both. */
  readonly reads?: string | undefined;
  readonly reachesBack?: boolean | undefined;
}
