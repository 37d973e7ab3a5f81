import { addRepair, noteKnowsForks } from '../fork/registry.js';
import type { ForkPlan, Repair } from '../fork/repair.js';
import { rcuAddon } from '../native/rcu-addon.js';
import { tooManyReaders } from './errors.js';
import { OpenObjects } from './handles.js';
import type { Reader } from './readers/reader.js';

type ForkedDomain = { readonly reader: Reader; resumeInChild(plan: ForkPlan): void };

const domains = new OpenObjects<ForkedDomain>();
let opened = 0;

// native/rcu/readers.c says how a child is protected before its own step runs.
const repair: Repair = {
  name: 'rcu',
  prepare() {
    // A fork is a quiescent state: either process may go on to block without its event loop turning again.
    for (const domain of domains.all()) domain.reader.rest();
    if (!rcuAddon().beforeFork()) throw tooManyReaders();
  },
  parent: () => rcuAddon().afterFork(),
  child(plan) {
    rcuAddon().afterFork();
    for (const domain of domains.all()) domain.resumeInChild(plan);
  },
};

/** Has forks take care of `domain`. Returns "stop". */
export function followForks(domain: ForkedDomain): () => void {
  // Not its token: a disposed domain may still be draining when the thread attaches again.
  const key = opened++;
  if (key === 0) addRepair(repair);
  noteKnowsForks('forkall/rcu');
  domains.add(key, domain);
  return () => domains.delete(key);
}
