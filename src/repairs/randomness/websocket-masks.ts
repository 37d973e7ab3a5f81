// A WebSocket client masks each frame with four bytes that must be unpredictable, and draws them in advance.
import { capturedVariable } from '../../internals/closures.js';
import { loadedInternalModule, unknownRuntime } from '../../internals/node.js';
import { type Exports, exported, packageRepair } from './packages.js';
import { type RandomState, stateRepair } from './random-state.js';

export const wsMasks = packageRepair({
  name: 'ws',
  newestMajor: 8,
  files: /\/lib\/sender\.js$/,
  recognise(Sender) {
    if (capturedVariable(Sender, 'randomPoolPointer') === undefined) return undefined;
    return { pool: () => capturedVariable(Sender, 'randomPool') };
  },
});

export const undiciMasks = packageRepair({
  name: 'undici',
  newestMajor: 8,
  files: /\/websocket\/frame\.js$/,
  recognise: recogniseUndici,
});

let builtIn: RandomState[] | undefined;

/** The global WebSocket, which comes from a copy of undici inside Node. */
export const builtInMasks = stateRepair('websocket', () => (builtIn ??= findBuiltIn()) ?? []);

function recogniseUndici(exports: Exports): RandomState | undefined {
  const Frame = exported(exports, 'WebsocketFrameSend');
  if (['bufIdx', 'buffer'].some((name) => capturedVariable(Frame, name) === undefined)) return undefined;
  return { pool: () => capturedVariable(Frame, 'buffer') };
}

function findBuiltIn(): RandomState[] | undefined {
  const undici = loadedInternalModule<Exports>('internal/deps/undici/undici');
  if (undici === undefined) return undefined;
  // It is a bundle, in which each file has become a function that returns its exports.
  const frames = capturedVariable<() => Exports>(undici.WebSocket, 'require_frame');
  const state = frames && recogniseUndici(frames());
  if (!state) throw unknownRuntime('the pool of masks behind WebSocket was not found');
  return [state];
}
