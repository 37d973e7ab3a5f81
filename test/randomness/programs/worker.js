// Draws on request, and has never heard of forkall.
import { parentPort, workerData } from 'node:worker_threads';
import { loadSources } from './sources.js';

const draw = await loadSources(workerData);
parentPort.on('message', async () => parentPort.postMessage(await draw()));
