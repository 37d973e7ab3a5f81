// Spreads cases over forms and versions of Node, since every combination would take hours.
import { nodes, type NodeBinary } from '../../helpers/nodes.ts';
import { fits, type Case, type Form } from './program.ts';

/** Asks for every combination after all. */
export const isExhaustive = process.env.DIFFERENTIAL === 'all';

export interface Turn<Item extends Case> {
  form: Form;
  node: NodeBinary;
  cases: Item[];
}

/**
 * Each case gets the next form and the next Node that suit it. With counts that have no common factor, all pairs of the
 * two come up before one comes again.
 */
export function takeTurns<Item extends Case>(cases: readonly Item[], forms: readonly Form[]): Turn<Item>[] {
  const turns = forms.flatMap((form) => nodes.map((node): Turn<Item> => ({ form, node, cases: [] })));
  for (const [index, item] of cases.entries()) {
    const suitable = turns.filter(({ form, node }) => fits(item, form, node.major));
    const distance = ({ form, node }: Turn<Item>) =>
      stepsTo(nodes, node, index) * forms.length + stepsTo(forms, form, index);
    const chosen = isExhaustive ? suitable : suitable.sort((a, b) => distance(a) - distance(b)).slice(0, 1);
    for (const turn of chosen) if (!turn.cases.includes(item)) turn.cases.push(item);
  }
  return turns.filter((turn) => turn.cases.length > 0);
}

const stepsTo = <T>(ring: readonly T[], item: T, from: number): number =>
  (ring.indexOf(item) + ring.length - (from % ring.length)) % ring.length;
