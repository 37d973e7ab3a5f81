import { promisify } from 'node:util';
import { Client, credentials } from '@grpc/grpc-js';

const client = new Client(process.env.GRPC_ADDRESS, credentials.createInsecure());
const call = promisify(
  client.makeUnaryRequest.bind(client, '/Peer/Echo', (text) => Buffer.from(text), String),
);
await call('started');

export default async (token) => ({ echo: await call(token) });
