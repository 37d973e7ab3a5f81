// A WebSocket client masks each frame with four bytes that must be unpredictable, and draws them in advance.
import { builtInMasks as findBuiltIn, type Cache, masksOf } from '../../internals/random-caches.js';
import { type Exports, exported } from '../copies.js';
import { type RandomState, stateRepair } from './random-state.js';

let builtIn: Cache | undefined;

/** The global WebSocket, which comes from a copy of undici inside Node. */
export const builtInMasks = stateRepair('websocket', () => {
  builtIn ??= findBuiltIn();
  return builtIn ? [{ pool: builtIn }] : [];
});

/** In the exports of undici's websocket/frame.js. */
export function recogniseMasks(exports: Exports): RandomState | undefined {
  const pool = masksOf(exported(exports, 'WebsocketFrameSend'));
  return pool && { pool };
}
