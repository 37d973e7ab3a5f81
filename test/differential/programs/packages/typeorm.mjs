import { DataSource, EntitySchema } from 'typeorm';

const Note = new EntitySchema({ name: 'notes', columns: { token: { type: 'text', primary: true } } });
const source = new DataSource({
  type: 'postgres',
  url: process.env.POSTGRES_URL,
  entities: [Note],
  poolSize: 2,
});
await source.initialize();

export default async (token) => {
  await source.transaction((manager) => manager.insert(Note, { token }));
  return { echo: (await source.manager.findOneByOrFail(Note, { token })).token };
};
