// An API with a typical service's libraries loaded. Its route runs zod and graphql, and reads a random row.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const express = require('express');
const { buildSchema, graphql } = require('graphql');
const { z } = require('zod');

const IDLE_LIBRARIES = ['lodash', 'pino', 'pg', 'ioredis', 'mongoose', '@aws-sdk/client-s3', 'typescript'];
globalThis.libraries = IDLE_LIBRARIES.map((name) => require(name));

const Query = z.object({ user: z.string().min(1), limit: z.coerce.number().int().max(100).default(10) });
const schema = buildSchema(`
  type Row { id: Int, name: String, email: String, city: String, score: Float, tags: [String] }
  type Query { row(key: String!): Row }
`);
const source = 'query ($key: String!) { row(key: $key) { id name email city score tags } }';

export function serveRows(rows) {
  const rootValue = { row: ({ key }) => rows.get(key) };
  express()
    .get('/', async (request, response) => {
      const query = Query.parse(request.query);
      const variableValues = { key: `key-${Math.floor(Math.random() * rows.size)}` };
      const { data, errors } = await graphql({ schema, source, rootValue, variableValues });
      response.status(errors || !data.row ? 500 : 200).json({ ...query, ...data });
    })
    .listen(Number(process.env.PORT), '127.0.0.1');
}
