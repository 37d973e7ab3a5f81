// The random bytes that all workers of a release have in common. A worker that comes to such a draw itself, because its
// mold stopped earlier, gets the bytes that the first run got there.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { hookModules, undoAll, wrap, type Around } from '../../internals/wrap.js';
import { callStack, isNodes, isOurs, type Frame } from '../../loading/sites.js';

hookModules.add(import.meta.url);

/** Plain data. `place` is the file, line and column of the call. */
export type Secret = readonly [place: string, hex: string];

export class SecretDraws {
  /** In the order of drawing. */
  readonly drawn: Secret[] = [];
  /** The call whose bytes are to be kept. Set it just before the draw. */
  keepsAt: Frame | undefined;
  readonly #stop: () => void;
  #expected: Secret[];

  /** Make it before the watch, and so before the program can take these functions for itself. */
  constructor(expected: readonly Secret[]) {
    this.#expected = [...expected];
    const around: Around = (draw, self, args) => {
      const onBytes = this.#beforeDraw(args);
      if (onBytes === undefined) return Reflect.apply(draw, self, args);
      const callback = args.at(-1);
      if (typeof callback !== 'function') return onBytes(Reflect.apply(draw, self, args));
      const onDrawn = (error: unknown, bytes: unknown): unknown => callback(error, bytes && onBytes(bytes));
      return Reflect.apply(draw, self, args.with(-1, onDrawn));
    };
    this.#stop = undoAll([
      ...['randomBytes', 'randomFill', 'randomFillSync'].map((name) => wrap(crypto, name, around)),
      wrap(Object.getPrototypeOf(crypto.webcrypto) as object, 'getRandomValues', around),
    ]);
  }

  expects(frame: Frame): boolean {
    return this.#expected.some(([place]) => place === placeOf(frame));
  }

  /** For a process whose watch has ended. It stops listening once the program has drawn these. */
  expect(secrets: readonly Secret[]): void {
    this.#expected = [...secrets];
    if (secrets.length === 0) this.stop();
  }

  stop(): void {
    this.#expected = [];
    this.#stop();
    syncBuiltinESMExports();
  }

  #beforeDraw(args: unknown[]): ((view: unknown) => unknown) | undefined {
    const { keepsAt } = this;
    this.keepsAt = undefined;
    // With an offset, the rest of the buffer is the program's.
    if ((!keepsAt && this.#expected.length === 0) || typeof args[1] === 'number') return undefined;
    const place = placeOf(callStack().find((frame) => !isNodes(frame) && !isOurs(frame)));
    const at = this.#expected.findIndex(([expected]) => expected === place);
    if (at < 0 && !(keepsAt && placeOf(keepsAt) === place)) return undefined;
    const [[, hex = ''] = []] = at < 0 ? [] : this.#expected.splice(at, 1);
    return (view) => {
      if (!ArrayBuffer.isView(view)) return view;
      const bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
      if (hex.length === 2 * bytes.length) bytes.write(hex, 'hex');
      this.drawn.push([place, bytes.toString('hex')]);
      return view;
    };
  }
}

const placeOf = (frame: Frame | undefined): string => `${frame?.file}:${frame?.line}:${frame?.column}`;
