// An Express app that counts its requests in a file of its own. With HEAVY=1 it first loads a service's libraries.
import { renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import express from 'express';

const { COUNTS, HEAVY, PORT, REUSE_PORT } = process.env;
const LIBRARIES = 'zod graphql lodash pino pg ioredis mongoose @aws-sdk/client-s3 typescript';
if (HEAVY) globalThis.libraries = LIBRARIES.split(' ').map((name) => createRequire(import.meta.url)(name));

let requests = 0;
const answer = (response) => response.json({ pid: process.pid, requests: ++requests });

express()
  .get('/', (request, response) => answer(response))
  // As if it asked a database. The scheduler evens out work that is all CPU, and would hide how connections fell.
  .get('/wait', (request, response) => setTimeout(answer, 20, response))
  .listen({ port: Number(PORT), host: '127.0.0.1', reusePort: REUSE_PORT === '1' });

setInterval(() => {
  const path = join(COUNTS, String(process.pid));
  writeFileSync(`${path}.new`, String(requests));
  renameSync(`${path}.new`, path);
}, 200);
