// A WebSocket client masks each frame with four bytes that must be unpredictable, and draws them in advance.
import type { Repair } from '../../fork/repair.js';
import { capturedVariable } from '../../internals/closures.js';
import { loadedInternalModule, unknownRuntime } from '../../internals/node.js';
import { type Exports, exported, packageRepair } from './packages.js';
import { renewPool } from './pools.js';

export const wsMasks = packageRepair({
  name: 'ws',
  newestMajor: 8,
  files: /\/lib\/sender\.js$/,
  recognise(Sender) {
    if (capturedVariable(Sender, 'randomPoolPointer') === undefined) return undefined;
    return () => renewPool(capturedVariable<Uint8Array>(Sender, 'randomPool'));
  },
});

const undiciPackage = packageRepair({
  name: 'undici',
  newestMajor: 8,
  files: /\/websocket\/frame\.js$/,
  recognise: recogniseFrames,
});

let renewBuiltIn: (() => void) | undefined;

/** The package, and the copy inside Node, behind the global WebSocket. */
export const undiciMasks: Repair = {
  ...undiciPackage,
  prepare(plan) {
    renewBuiltIn ??= findBuiltIn();
    undiciPackage.prepare!(plan);
  },
  child(plan) {
    (renewBuiltIn ?? findBuiltIn())?.();
    undiciPackage.child!(plan);
  },
};

function recogniseFrames(exports: Exports): (() => void) | undefined {
  const Frame = exported(exports, 'WebsocketFrameSend');
  if (capturedVariable(Frame, 'bufIdx') === undefined || capturedVariable(Frame, 'buffer') === undefined) {
    return undefined;
  }
  return () => renewPool(capturedVariable<Uint8Array>(Frame, 'buffer'));
}

function findBuiltIn(): (() => void) | undefined {
  const undici = loadedInternalModule<Exports>('internal/deps/undici/undici');
  if (undici === undefined) return undefined;
  // It is a bundle, in which each file has become a function that returns its exports.
  const frames = capturedVariable<() => Exports>(undici.WebSocket, 'require_frame');
  const renew = frames && recogniseFrames(frames());
  if (!renew) throw unknownRuntime('the pool of masks behind WebSocket was not found');
  return renew;
}
