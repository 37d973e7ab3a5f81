import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

const blocked = [];
for await (const line of createInterface({ input: createReadStream('blocked.txt') })) blocked.push(line);

export default () => ({ loaded: blocked[0] });
