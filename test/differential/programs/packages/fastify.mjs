import Fastify from 'fastify';

let last;
const app = Fastify({ logger: { stream: { write: (line) => (last = JSON.parse(line)) } } });
app.get('/:token', (request) => request.params.token);
await app.ready();

export default async (token) => ({ echo: (await app.inject(`/${token}`)).body, pid: last.pid });
