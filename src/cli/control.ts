// The commands that talk to a running service. Each waits for the result, which decides its exit status.
import type { Command } from 'commander';
import type { WorkerRange } from '../serve/options.js';
import { count, printable } from '../text.js';
import { ask } from './client.js';
import { addServiceCommand as add } from './service-command.js';
import { renderStatus } from './status-table.js';
import { parseWorkerRange } from './values.js';

const STATUS_TIMEOUT_MS = 10_000;

export function addControlCommands(program: Command): void {
  add(program.command('status'), 'show the workers of a running service', async (path, command) => {
    const status = await ask(path, { command: 'status' }, STATUS_TIMEOUT_MS);
    return command.opts().json ? JSON.stringify(status, null, 2) : renderStatus(status);
  }).option('--json', 'print JSON');

  add(program.command('reload'), 'load new code; if that fails, the old goes on serving', async (path) => {
    const { generation, warning } = await ask(path, { command: 'reload' });
    if (warning !== undefined) console.error(`forkall: ${printable(warning)}`);
    return `Reloaded: generation ${generation} is serving.`;
  });

  add(program.command('refork'), 'fork new workers that share more', async (path) => {
    return `Reforked: generation ${(await ask(path, { command: 'refork' })).generation} is serving.`;
  });

  const scale = program
    .command('scale')
    .argument('<workers>', 'how many, or a range such as 1-8', parseWorkerRange);
  add(scale, 'change the number of workers', async (path) => {
    const { min, max } = scale.processedArgs[0] as WorkerRange;
    const { workers, maxWorkers } = await ask(path, { command: 'scale', workers: min, maxWorkers: max });
    const range = min < max && maxWorkers === max ? `, and ${min} to ${max} as the load needs` : '';
    return `Serving with ${count(workers, 'worker')}${range}.`;
  });

  add(program.command('stop'), 'drain and stop a running service', async (path, command) => {
    const now = command.opts().now === true;
    const { killed } = await ask(path, { command: 'stop', now });
    if (killed === 0 || now) return 'Stopped.';
    process.exitCode = 1;
    return `Stopped, but ${count(killed, 'worker')} had to be killed. See the service's log.`;
  }).option('--now', 'do not drain');
}
