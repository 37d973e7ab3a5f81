// An HTTP/2 client that sends only the frames that a test asks for, and a slow network for real clients.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import type { TestContext } from 'node:test';
import { connect as connectTls } from 'node:tls';
import { eventually } from '../../helpers/wait.ts';

export const FRAME = { data: 0, headers: 1, settings: 4, ping: 6, goaway: 7 };
const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
/** GET http://a/ */
const REQUEST = Buffer.of(0x82, 0x86, 0x84, 0x41, 1, 0x61);
const ACK = 1;
const END_STREAM_AND_HEADERS = 5;

interface Frame {
  type: number;
  stream: number;
  payload: Buffer;
}

/** Returns a listener for 'data'. */
function parseFrames(onFrame: (frame: Frame) => void, start = 0): (chunk: Buffer) => void {
  let input = Buffer.alloc(0);
  return (chunk) => {
    input = Buffer.concat([input, chunk]);
    while (input.length >= start + 9) {
      const end = start + 9 + input.readUIntBE(start, 3);
      if (input.length < end) return;
      const payload = input.subarray(start + 9, end);
      onFrame({ type: input[start + 3]!, stream: input.readUInt32BE(start + 5), payload });
      input = input.subarray(end);
      start = 0;
    }
  };
}

export class RawClient {
  readonly socket: Socket;
  readonly #frames: Frame[] = [];
  #pingsAnswered = 0;

  /** With `ca`, over TLS. */
  constructor(t: TestContext, port: number, ca?: string) {
    const where = { port, host: '127.0.0.1' };
    this.socket = ca ? connectTls({ ...where, ca, ALPNProtocols: ['h2'] }) : connect(where);
    t.after(() => this.socket.destroy());
    const onData = parseFrames((frame) => this.#frames.push(frame));
    // A server that closes with input unread resets the connection. The frames tell what it has served.
    this.socket.on('data', onData).on('error', () => {});
    this.socket.write(PREFACE);
    this.#send(FRAME.settings, 0, 0, Buffer.alloc(0));
  }

  /** The streams that have been answered. */
  get answered(): number[] {
    return this.#ofType(FRAME.headers).map(({ stream }) => stream);
  }

  /** The last stream that each GOAWAY has named. Node repeats its own when it destroys the session. */
  get goaways(): number[] {
    return [...new Set(this.#ofType(FRAME.goaway).map(({ payload }) => payload.readUInt32BE(0)))];
  }

  request(stream: number): void {
    this.#send(FRAME.headers, END_STREAM_AND_HEADERS, stream, REQUEST);
  }

  /** Waits for the nth frame of a type. */
  receive(type: number, nth = 1): Promise<Frame> {
    const describe = () => `frame ${nth} of type ${type}, after ${this.#frames.map((frame) => frame.type)}`;
    return eventually(() => this.#ofType(type)[nth - 1], describe);
  }

  async answerPing(): Promise<void> {
    const { payload } = await this.receive(FRAME.ping, ++this.#pingsAnswered);
    this.#send(FRAME.ping, ACK, 0, payload);
  }

  async closed(): Promise<void> {
    await eventually(
      () => this.socket.closed,
      () => 'the connection to close',
    );
  }

  #ofType(type: number): Frame[] {
    return this.#frames.filter((frame) => frame.type === type);
  }

  #send(type: number, flags: number, stream: number, payload: Buffer): void {
    const head = Buffer.of(0, 0, payload.length, type, flags, 0, 0, 0, 0);
    head.writeUInt32BE(stream, 5);
    this.socket.write(Buffer.concat([head, payload]));
  }
}

/** Passes h2c on to `target`, with a delay on the way there, and counts the requests that clients have really sent. */
export async function slowNetwork(t: TestContext, target: number): Promise<{ port: number; sent: number }> {
  const network = { port: 0, sent: 0 };
  const later = (action: () => unknown) => setTimeout(action, 20);
  const proxy = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ port: target, host: '127.0.0.1', noDelay: true });
    const count = parseFrames(({ type }) => type === FRAME.headers && network.sent++, PREFACE.length);
    client.on('data', count).on('data', (chunk) => later(() => server.write(chunk)));
    client.on('end', () => later(() => server.end())).on('error', () => server.destroy());
    server.on('error', () => client.end()).pipe(client);
  });
  t.after(() => proxy.close());
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  network.port = (proxy.address() as AddressInfo).port;
  return network;
}
