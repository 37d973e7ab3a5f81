import Hapi from '@hapi/hapi';

// A request's id holds the time, the host, the pid and a counter.
const server = Hapi.server();
server.route({
  method: 'GET',
  path: '/{token}',
  handler: ({ params, info }) => ({ echo: params.token, id: info.id }),
});
await server.initialize();

export default async (token) => {
  const { echo, id } = (await server.inject(`/${token}`)).result;
  return { echo, unique: [id], pid: Number(id.split(':')[2]) };
};
