import { DataSource } from 'typeorm';
import { Note, User } from './dist/entities.js';

const options = {
  type: 'postgres',
  url: process.env.POSTGRES_URL,
  entities: [Note, User],
  synchronize: true,
};
const { manager } = await new DataSource(options).initialize();
const author = await manager.save(User, { name: 'ann' });
for (let n = 0; n < 20; n++) await manager.save(Note, { author, text: `Note ${n}` });
process.exit();
