import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';

const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ max: 2 }) }) });
await db.selectFrom('notes').selectAll().limit(1).execute();

export default (token) =>
  db.insertInto('notes').values({ token }).returning('token as echo').executeTakeFirst();
