// Servers on loopback that tell a client which random values it put on the wire.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { after } from 'node:test';
import { WebSocketServer } from 'ws';
import { answerWithId } from './programs/dns-answer.js';

/** Starts both for the tests of one file. Returns the environment from which programs/sources.js finds them. */
export async function startMocks(): Promise<NodeJS.ProcessEnv> {
  const dns = createSocket('udp4').bind(0, '127.0.0.1');
  dns.on('message', (query, { port, address }) => dns.send(answerWithId(query), port, address));

  const webSockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  webSockets.on('connection', (peer, { socket }) => {
    // Clients send one short frame at a time, whose mask follows two bytes of header.
    let mask = '';
    socket.prependListener('data', (frame: Buffer) => (mask = frame.toString('hex', 2, 6)));
    peer.on('message', () => peer.send(mask));
  });

  await Promise.all([once(dns, 'listening'), once(webSockets, 'listening')]);
  after(() => {
    dns.close();
    webSockets.close();
  });
  return {
    MOCK_DNS: `127.0.0.1:${dns.address().port}`,
    MOCK_WEBSOCKET: `ws://127.0.0.1:${(webSockets.address() as AddressInfo).port}`,
  };
}
