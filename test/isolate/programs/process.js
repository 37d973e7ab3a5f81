import { writeSync } from 'node:fs';
import { isolate } from 'forkall';

if (process.argv[2] === 'killed') {
  await isolate(() => {
    writeSync(1, 'spinning\n');
    process.kill(process.ppid, 'SIGKILL');
    for (;;);
  });
} else {
  console.log('p'.repeat(1e6));
  await isolate(() => console.log('c'.repeat(1e6)));
  console.log('done');
}
