import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';

const notes = pgTable('notes', { token: text().primaryKey() });
const db = drizzle({ connection: { connectionString: process.env.POSTGRES_URL, max: 2 } });
await db.select().from(notes).limit(1);

export default async (token) =>
  (await db.insert(notes).values({ token }).returning({ echo: notes.token }))[0];
