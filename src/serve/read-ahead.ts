// What has been read from a connection that changes workers. It goes ahead of the connection, in messages that fit.
import type { Piece } from './messages.js';

const PIECE_SIZE = 32 * 1024;

export function inPieces(bytes: Buffer): Piece[] {
  return Array.from({ length: Math.ceil(bytes.length / PIECE_SIZE) }, (_, index) => ({
    type: 'piece',
    index,
    data: bytes.toString('base64', index * PIECE_SIZE, (index + 1) * PIECE_SIZE),
  }));
}

export class Pieces {
  #pieces: Piece[] = [];

  /** A sender that found the channel full begins again. */
  add(piece: Piece): void {
    if (piece.index === 0) this.#pieces = [];
    this.#pieces.push(piece);
  }

  take(): Piece[] {
    return this.#pieces.splice(0);
  }

  takeBytes(): Buffer {
    return Buffer.concat(this.take().map(({ data }) => Buffer.from(data, 'base64')));
  }
}
