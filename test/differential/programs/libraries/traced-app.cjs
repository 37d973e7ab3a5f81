// Express and winston, with what a tracer shows from within a route, and adds to a line of the log.
const { IncomingMessage, ServerResponse } = require('node:http');
const { Socket } = require('node:net');
const { PassThrough } = require('node:stream');
const express = require('express');
const winston = require('winston');
require('pg');
require('ioredis');

module.exports = (look) => {
  const stream = new PassThrough();
  const logger = winston.createLogger({ transports: [new winston.transports.Stream({ stream })] });
  const app = express().get('/:token', async (_, response) => {
    const seen = look();
    const line = await new Promise((resolve) => (stream.once('data', resolve), logger.info('A request')));
    response.end({ ...seen, line: String(line) });
  });
  let last;
  const ask = (token) =>
    new Promise((resolve) => {
      const request = Object.assign(new IncomingMessage(new Socket()), { method: 'GET', url: `/${token}` });
      app(request, Object.assign(new ServerResponse(request), { end: resolve }));
    });
  // One at a time, for the log.
  return (token, around) => (last = Promise.resolve(last).then(() => around(() => ask(token))));
};
