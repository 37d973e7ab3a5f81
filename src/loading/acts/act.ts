import type { ActKind } from '../../packages/index.js';
import type { Site } from '../sites.js';

interface Act {
  readonly kind: ActKind;
  /** Completes a sentence that begins with the actor: "opened a connection". */
  readonly what: string;
  /** What is read, where a finding names it: a variable, or 'Math.random'. Or the clock of 'performance'. */
  readonly reads?: string | undefined;
  /** What ran before it is private too, so the mold has to stop before the program. */
  readonly affectsEarlierCode?: boolean | undefined;
}

/** Something that is about to happen, before it is known who does it. */
export interface ObservedAct extends Act {
  /** Node does the same for its own ends, and that is no act of the program. */
  readonly unlessByNode?: boolean;
  /** It comes from a hook of ours, on the program's behalf. */
  readonly byHost?: boolean;
  /** The actor, where the stack does not show it. */
  readonly file?: string;
  /** For random bytes that could be a secret: how many. 0 for a key that Node makes. */
  readonly secretBytes?: number;
}

export type PrivateAct = Act & { readonly site: Site; readonly file?: string | undefined };

export type ReportAct = (observed: ObservedAct) => void;
