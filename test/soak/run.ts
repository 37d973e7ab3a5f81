// npm run soak -- [--forks 5000]. The forks are spread over the Node versions, which TEST_NODES narrows.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { nodes } from '../helpers/nodes.ts';
import { soakCommand } from './command.ts';

const { values } = parseArgs({ options: { forks: { type: 'string', default: '5000' } } });
const each = Math.ceil(Number(values.forks) / nodes.length);
if (!(each > 0 && each < Infinity)) throw new Error('--forks takes a positive number.');

const waiting = [...nodes];

async function soakInTurn(): Promise<void> {
  for (let node; (node = waiting.shift()) !== undefined;) {
    const options = { stdio: 'inherit', timeout: 120_000 + each * 500 } as const;
    const [code, signal] = await once(spawn(node.path, [...soakCommand, String(each)], options), 'exit');
    if (code === 0) continue;
    console.error(`The soak on Node ${node.major} ended with ${signal ?? code}.`);
    process.exitCode = 1;
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, soakInTurn));
