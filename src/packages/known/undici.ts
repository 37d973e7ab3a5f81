import { stateRepair } from '../randomness/random-state.js';
import { recogniseMasks } from '../randomness/websocket-masks.js';
import { copiesOf } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

export const undici: KnownPackage = {
  name: 'undici',
  tested: ['7', '8'],
  reconnects: true,
  keepsRandomState: true,
  repair: stateRepair('undici', copiesOf(/\/websocket\/frame\.js$/, recogniseMasks)),
};
