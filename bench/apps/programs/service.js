import { serveRows } from './make-service.js';
import { parsedRows } from './rows.js';

serveRows(parsedRows(1000));
