import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import watcher from '@parcel/watcher';

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
let current = read();
await watcher.subscribe(dirname(process.env.SETTINGS), () => (current = read()), { backend: 'inotify' });

export default () => ({ current });
