export default async function app(fastify, _options) {
  fastify.get('/', async (request) => `Hello, ${request.query.user}`);
}
