// Small servers on loopback for the clients that need no database.
import { createServer as createHttpServer } from 'node:http';
import { createServer, type Socket } from 'node:net';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { Aedes } from 'aedes';
import { WebSocketServer } from 'ws';
import { listen, onLines } from './desk.ts';

export async function startPeers(): Promise<{ env: Record<string, string>; stop(): Promise<void> }> {
  const echo = createHttpServer({ keepAliveTimeout: 0 }, (request, response) => request.pipe(response));
  new WebSocketServer({ server: echo }).on('connection', (socket) => {
    socket.on('message', (message) => socket.send(message)).on('error', () => {});
  });
  const broker = await Aedes.createBroker();
  const servers = [echo, createServer(broker.handle), createServer(speakSmtp)];
  const [echoPort, mqttPort, smtpPort] = await Promise.all(servers.map(listen));

  const rpc = new grpc.Server();
  const answer: grpc.handleUnaryCall<string, string> = (call, done) => done(null, call.request);
  rpc.register('/Peer/Echo', answer, (text) => Buffer.from(text), String, 'unary');
  const rpcPort = await promisify(rpc.bindAsync).call(
    rpc,
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );

  return {
    env: {
      ECHO_URL: `http://127.0.0.1:${echoPort}`,
      MQTT_URL: `mqtt://127.0.0.1:${mqttPort}`,
      SMTP_PORT: String(smtpPort),
      GRPC_ADDRESS: `127.0.0.1:${rpcPort}`,
    },
    async stop() {
      rpc.forceShutdown();
      for (const server of servers) server.close();
      await promisify(broker.close).call(broker);
    },
  };
}

/** Accepts any mail, and names its subject in the reply. */
function speakSmtp(socket: Socket): void {
  let subject: string | undefined;
  socket.write('220 ready\r\n');
  onLines(socket, (line) => {
    if (subject === undefined) {
      if (line === 'DATA') subject = '';
      socket.write(line === 'DATA' ? '354 go on\r\n' : '250 ok\r\n');
    } else if (line === '.') {
      socket.write(`250 queued ${subject}\r\n`);
      subject = undefined;
    } else if (line.startsWith('Subject: ')) subject = line.slice('Subject: '.length);
  });
}
