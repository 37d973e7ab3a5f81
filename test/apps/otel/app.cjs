// Traced from outside, by --require @opentelemetry/auto-instrumentations-node/register.
const { trace } = require('@opentelemetry/api');
const express = require('express');

const tracer = trace.getTracer('notes');
const notes = tracer.startActiveSpan('load notes', (span) => {
  span.end();
  return Array.from({ length: 20 }, (_, index) => ({ id: index, text: `Note ${index}` }));
});

const app = express();

app.get('/', (request, response) => {
  response.json(notes.map((note) => ({ ...note, author: request.query.user })));
});

app.get('/check', (request, response) => {
  tracer.startActiveSpan('check', (span) => {
    const { traceId, spanId } = span.spanContext();
    span.end();
    response.json({ pid: process.pid, unique: [traceId, spanId], once: [spanId], echo: request.query.token });
  });
});

app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
