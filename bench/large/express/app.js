require('./instrument.js');

const Sentry = require('@sentry/node');
const express = require('express');
const Redis = require('ioredis');
const Joi = require('joi');
const { Pool } = require('pg');
const winston = require('winston');

const logger = winston.createLogger({
  format: winston.format.combine(winston.format.timestamp(), winston.format.json()),
  transports: [new winston.transports.Console()],
});
const pool = new Pool({ connectionString: process.env.POSTGRES_URL });
const redis = new Redis(process.env.REDIS_URL);
const search = Joi.object({
  user: Joi.string().required(),
  limit: Joi.number().integer().max(100).default(20),
});

const app = express();
app.use(express.json());
app.get('/notes', async (request, response) => {
  const { user, limit } = await search.validateAsync(request.query);
  const visits = await redis.incr(`visits:${user}`);
  const { rows } = await pool.query('select * from notes where author = $1 order by id limit $2', [
    user,
    limit,
  ]);
  logger.info('Listed notes', { user, count: rows.length });
  response.json({ visits, notes: rows });
});
Sentry.setupExpressErrorHandler(app);
app.listen(process.env.PORT, '127.0.0.1');
