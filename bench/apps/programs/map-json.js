import { serveRows } from './make-service.js';
import { LARGE, parsedRows } from './rows.js';

serveRows(parsedRows(LARGE));
