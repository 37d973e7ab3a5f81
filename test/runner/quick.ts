// What `npm test` runs: some of each part of the product, in about three minutes on two cores.
//
// A file here needs only the npm packages of `scripts/setup --quick`, and util-linux: no database, no addon that is
// compiled at install, and no `nodeBinary()`. It must itself run on Node 20.
export const QUICK = [
  'test/cli/entries.test.ts',
  'test/cli/usage.test.ts',
  'test/cli/values.test.ts',
  'test/cluster/loading.test.ts',
  'test/cluster/molds.test.ts',
  'test/docs/docs.test.ts',
  'test/docs/roles.test.ts',
  'test/doctor/command.test.ts',
  'test/ev/examples.test.ts',
  'test/ev/watchers.test.ts',
  'test/fork-aware/fork-aware.test.ts',
  'test/fork/fork.test.ts',
  'test/hazards/packages.test.ts',
  'test/hazards/state.test.ts',
  'test/isolate/isolate.test.ts',
  'test/random/drbg.test.ts',
  'test/random/random.test.ts',
  'test/rcu/threads.test.ts',
  'test/serve/elastic-policy.test.ts',
  'test/serve/generations.test.ts',
  'test/sharing/api/api.test.ts',
  'test/sharing/stop.test.ts',
];
