import { capturedVariable } from '../../internals/closures.js';
import { type RandomState, stateRepair } from '../randomness/random-state.js';
import { copiesOf, type Exports } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

/** A client masks each frame with four bytes that must be unpredictable, and draws them in advance. */
export const ws: KnownPackage = {
  name: 'ws',
  tested: ['8'],
  keepsRandomState: true,
  repair: stateRepair('ws', copiesOf(/\/lib\/sender\.js$/, recognise)),
};

function recognise(Sender: Exports): RandomState | undefined {
  if (capturedVariable(Sender, 'randomPoolPointer') === undefined) return undefined;
  return { pool: () => capturedVariable(Sender, 'randomPool') };
}
