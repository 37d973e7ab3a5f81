import { serve } from '@hono/node-server';
import { Hono } from 'hono';

const version = process.env.VERSION;
const app = new Hono().get('/', (context) => context.json({ pid: process.pid, version }));
const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' });
process.on('SIGTERM', () => {
  server.close((error) => {
    console.log(error ?? 'closed');
    process.exit(0);
  });
});
