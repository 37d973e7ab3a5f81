import { alternate } from '../fork-aware/alternate.ts';
import { compare, progress } from '../lib/report.ts';

const program = new URL('../fork-aware/call.js', import.meta.url);
const patterns = {
  same: 'one method',
  alternating: 'two methods in turn',
  stateless: 'a method without `this`',
};

for (const [pattern, description] of Object.entries(patterns)) {
  progress(`forkAware, ${description}`);
  compare({
    name: `A call through forkAware: ${description}`,
    unit: 'ns',
    ...alternate(program, ['forkAware', pattern], ['proxy', pattern]),
    peerName: 'bare Proxy',
  });
}
