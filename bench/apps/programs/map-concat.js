import { serveRows } from './make-service.js';
import { LARGE, concatenatedRows } from './rows.js';

serveRows(concatenatedRows(LARGE));
