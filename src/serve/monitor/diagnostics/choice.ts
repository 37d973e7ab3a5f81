// Which worker a diagnostic command is for.
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { showDuration } from '../../../text.js';
import { refreshFigures } from '../observe/readings.js';
import type { Figures } from '../observe/vitals.js';
import type { Pool } from '../pool.js';
import type { Worker } from '../processes/worker.js';

const ANSWER_TIMEOUT = 10_000;

/** The worker of that number, or else the one with the highest score, and of equals the lowest number. */
export async function chooseWorker(
  pool: Pool,
  number: number | undefined,
  score: (figures: Figures, worker: Worker) => number | undefined,
): Promise<Worker> {
  if (number === undefined) await refreshFigures(pool);
  const workers = [...pool.workers]
    .filter(({ state }) => state === 'serving' || state === 'paused')
    .map((worker) => ({ worker, score: score(worker.vitals.read(), worker) ?? 0 }))
    .sort((a, b) => b.score - a.score || a.worker.slot - b.worker.slot)
    .map(({ worker }) => worker);
  const chosen = workers.find(({ slot }) => number === undefined || slot === number);
  if (chosen !== undefined) return chosen;
  const numbers = workers.map(({ slot }) => slot).sort((a, b) => a - b);
  throw codedError(
    'ERR_SERVE_NO_WORKER',
    numbers.length === 0
      ? 'No worker is serving. Try again when one is.'
      : `No worker ${number} is serving. Choose from: ${numbers.join(', ')}.`,
  );
}

/** Throws unless the worker's event loop turns, however slowly. */
export async function checkAnswers(worker: Worker, signal: AbortSignal): Promise<void> {
  const isLate = await Promise.race([
    worker.ping().then(() => false),
    sleep(ANSWER_TIMEOUT, true, { signal }),
  ]);
  if (!isLate) return;
  const cause = worker.isInspected
    ? 'If it is at a breakpoint, let it go on.'
    : 'At --stuck-timeout it is replaced, and the log shows its stack.';
  throw codedError(
    'ERR_SERVE_DIAGNOSTIC',
    `The event loop of ${worker.name} has not turned for ${showDuration(ANSWER_TIMEOUT)}. ${cause}`,
  );
}
