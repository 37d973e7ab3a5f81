import express from 'express';

const version = process.env.VERSION;
express()
  .get('/', (request, response) => response.json({ pid: process.pid, version }))
  .listen(0, '127.0.0.1');
