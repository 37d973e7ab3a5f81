import Fastify from 'fastify';
import app from './app.js';

const fastify = Fastify().register(app);
process.on('SIGTERM', () => fastify.close());
await fastify.listen({ port: Number(process.env.PORT), host: process.env.HOST });
