import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { watch } from 'chokidar';

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
let current = read();
await once(
  watch(process.env.SETTINGS).on('change', () => (current = read())),
  'ready',
);

export default () => ({ current });
