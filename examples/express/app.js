// An ordinary Express app. Nothing in it knows about forkall.
import express from 'express';

const app = express();

app.get('/', (request, response) => {
  response.json({ worker: process.env.FORKALL_WORKER_ID, pid: process.pid });
});

app.listen(process.env.PORT ?? 3000, '127.0.0.1');
