import Fastify from 'fastify';

const version = process.env.VERSION;
const app = Fastify();
app.get('/', async () => ({ pid: process.pid, version }));
app.addHook('onClose', async () => console.log('closed'));
process.once('SIGTERM', () => app.close());
await app.listen({ port: 0, host: '127.0.0.1' });
