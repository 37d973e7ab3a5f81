import { alternate } from '../fork-aware/alternate.ts';
import { compare, progress } from '../lib/report.ts';

const program = new URL('../random/fill.js', import.meta.url);

for (const bytes of ['16', '256', '4096']) {
  progress(`fillRandom, ${bytes} bytes`);
  compare({
    name: `fillRandom of ${bytes} bytes`,
    unit: 'ns',
    ...alternate(program, ['fillRandom', bytes], ['randomFillSync', bytes]),
    peerName: 'crypto.randomFillSync',
  });
}
