// Whether an act may be declared, by its kind and by what it left in the heap.
import type { ActKind } from '../packages/index.js';
import type { SeenAct } from './messages.js';
import type { Values } from './two-runs/capture.js';
import { isDeadline, type Difference } from './two-runs/differences.js';
import { fileOfHolder, ownerOfFile, ownerOfHolder } from './two-runs/holders.js';

/** Why the heap cannot speak for an act. The other kinds only give the program a value. */
const UNSEEN: Partial<Record<ActKind, string>> = {
  connection: 'Each worker needs its own connection.',
  subprocess: 'The heap does not show what a subprocess does.',
  thread: 'The heap does not show what a thread holds.',
  addon: "The heap does not show an addon's native state.",
  database: 'Each worker needs its own handle of a database.',
  'worker-id': "What depends on a worker's number cannot be shared.",
  watch: 'Each worker needs its own watcher.',
  timer: 'The timer may rest on the time that was read.',
  file: 'The heap does not show what a file is used for.',
  unknown: 'What that does is not known.',
};

/** Why an act must not be declared, whatever it leaves in the heap. */
export function objectionToAct({ kind, safeAct, affectsEarlierCode }: SeenAct): string | undefined {
  if (affectsEarlierCode) return 'It makes what ran before it private too.';
  return UNSEEN[kind] ?? (safeAct === undefined ? 'Its code is in no file that could be named.' : undefined);
}

/** A fork of the whole program is as good as its start for an act of any other kind, if it has left nothing. */
export const givesOnlyValue = ({ kind }: SeenAct): boolean => UNSEEN[kind] === undefined;

export const readsTime = ({ kind }: SeenAct): boolean => kind === 'clock' || kind === 'usage';

export const isInPackagesOf = ({ files }: SeenAct, holder: string): boolean =>
  files.some((file) => ownerOfFile(file) === ownerOfHolder(holder));

/**
 * The acts that may have left a value: those with its holder's file on their stack, or else a file of its package. A time
 * comes from a clock. This can be wrong, so the doctor prints every value, whichever act it puts it with.
 */
export function suspectsFor({ holder, type }: Difference, acts: readonly SeenAct[]): SeenAct[] {
  const able = type === 'time' ? acts.filter(readsTime) : acts;
  const near = able.filter(({ files }) => files.includes(fileOfHolder(holder)));
  return near.length > 0 ? near : able.filter((act) => isInPackagesOf(act, holder));
}

/** Why an act that has left this value must not be declared. Undefined for a key or a time, which the user can judge. */
export function objectionToValue(act: SeenAct, difference: Difference, values: Values): string | undefined {
  const { holder, type } = difference;
  const actor = ownerOfFile(act.files[0]!);
  if (actor === '') return "It leaves a value behind, and the code is the program's own.";
  if (act.kind === 'pid') return 'It may keep the pid, which would be wrong in every worker.';
  if (type === 'time' && isDeadline(difference))
    return 'It keeps a deadline, which a later worker would find past.';
  const isCalled = act.files.some((file) => ownerOfFile(file) !== actor);
  const isActors = ownerOfHolder(holder) === actor;
  if (isActors && (isCalled || type === 'state' || (type === 'text' && hasCounter(difference, values))))
    return `${act.actor} keeps what may be a pool or a seed, from which other callers could take values unseen.`;
  if (type === 'state' || type === 'number') return 'It leaves a number or bytes, which may be a seed.';
  return undefined;
}

/** A text with a small number beside it may be the prefix of ids, unless it is in use as a key. */
function hasCounter({ holder, values: [own] }: Difference, values: Values): boolean {
  const parent = holder.replace(/[#\w$]*$/, '');
  let isBeside = false;
  for (const other in values) {
    if (other.endsWith('.keys()') && own.some((text) => values[other]!.includes(text))) return false;
    if (other.startsWith(parent) && /^[#\w$]+$/.test(other.slice(parent.length)))
      isBeside ||= values[other]!.some((value) => /^-?\d{1,4}n?$/.test(value));
  }
  return isBeside;
}
