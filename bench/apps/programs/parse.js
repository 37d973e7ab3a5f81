// Parse Server on Express, as its guide sets it up.
import express from 'express';
import { ParseServer } from 'parse-server';

const { MONGODB_URL, PORT } = process.env;
const server = new ParseServer({
  databaseURI: MONGODB_URL,
  appId: 'notes',
  masterKey: 'master',
  maintenanceKey: 'maintenance',
  serverURL: `http://127.0.0.1:${PORT}/parse`,
  logLevel: 'error',
});
await server.start();
express().use('/parse', server.app).listen(Number(PORT), '127.0.0.1');
