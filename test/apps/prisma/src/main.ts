import { PrismaPg } from '@prisma/adapter-pg';
import express from 'express';
import { PrismaClient } from './generated/client.js';

const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: process.env.POSTGRES_URL }) });
await prisma.$connect();

const app = express();

app.get('/', async (request, response) => {
  const where = { author: String(request.query.user) };
  response.json(await prisma.note.findMany({ where, orderBy: { id: 'asc' }, take: 20 }));
});

app.get('/check', async (request, response) => {
  const data = { author: 'check', text: String(request.query.token) };
  const { id, key, slug } = await prisma.note.create({ data });
  const { text } = await prisma.note.findUniqueOrThrow({ where: { id } });
  response.json({ pid: process.pid, unique: [id, key, slug], echo: text });
});

app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
