import { createAdapter } from '@socket.io/redis-adapter';
import Redis from 'ioredis';
import { Server } from 'socket.io';
import { record, redis, run } from '../kit.cjs';

// An adapter ignores messages that carry its own id. The test has two workers, so one other hears each.
const [publisher, subscriber] = [new Redis(redis), new Redis(redis)];
const io = new Server({ adapter: createAdapter(publisher, subscriber, { key: run }) });
io.on('note', record);
await subscriber.ping();

export default (token) => {
  io.serverSideEmit('note', token);
  return { once: [token] };
};
