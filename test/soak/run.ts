// npm run soak -- [--forks 5000]. The forks are spread over the Node versions, which TEST_NODES narrows.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { nodes } from '../helpers/nodes.ts';
import { soakCommand } from './command.ts';

const { values } = parseArgs({ options: { forks: { type: 'string', default: '5000' } } });
const each = Math.ceil(Number(values.forks) / nodes.length);
if (!(each > 0 && each < Infinity)) throw new Error('--forks takes a positive number.');

for (const { path } of nodes) {
  const timeout = 120_000 + each * 500;
  const { status } = spawnSync(path, [...soakCommand, String(each)], { stdio: 'inherit', timeout });
  if (status !== 0) process.exit(1);
}
