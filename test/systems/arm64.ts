// arm64 under emulation, which is too slow for `npm run test:all`: run `npm run test:arm64`.
// ARM64_TESTS is a regular expression for the titles to run, with "." for all. ARM64_PAGES is 4k, 16k or both.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { buildAddons } from '../../scripts/build-addons.js';
import { nodes } from '../helpers/nodes.ts';
import { Guest, whyNoEmulator, type GuestJob, type Kernel } from './emulator.ts';
import { forkJobs, libraryJobs, serveJobs } from './suites.ts';

/** One or two for each piece of code that differs. These run on every version of Node. */
const ON_EVERY_NODE = /threads: three generations are whole/;
const USUAL: Record<Kernel, RegExp> = {
  '4k': /whole Nodes|own signal stack|waits: (poll goes|sleep goes)|locks: .* a recursive|ev\/wakeups/,
  '16k': /systems\/serve|V8's memory is hidden|rcu\/cell: a kept view|rcu\/forks: isolate reads/,
};

const all = [...serveJobs(), ...forkJobs(), ...libraryJobs()];
const chosen = process.env.ARM64_TESTS;
const skip = whyNoEmulator();
assert.ok(!(skip && process.env.CI), `In CI, a test that cannot run is a failure. This one ${skip}.`);

function declare(kernel: Kernel): void {
  const jobs = all
    .filter(({ title }) => new RegExp(chosen ?? USUAL[kernel]).test(title))
    .flatMap((job): GuestJob[] =>
      (ON_EVERY_NODE.test(job.title) ? nodes : [{ major: 24 }]).map(({ major }) => ({ ...job, major })),
    );

  describe(`with pages of ${kernel}`, { concurrency: 1 }, () => {
    let guest: Guest;
    before(async () => {
      guest = new Guest(kernel, jobs);
      assert.equal(await guest.pageSize(), Number.parseInt(kernel) * 1024);
    });
    after(() => guest.stop());

    for (const [number, { title, major, passed }] of jobs.entries()) {
      test(`${title}, on Node ${major}`, { timeout: 3_600_000 }, async (t) => {
        const { status, output } = await guest.report(number);
        // The reporter keeps errors for the end, which may be an hour away.
        if (status !== 0) t.diagnostic(output);
        assert.equal(status, 0, output);
        assert.match(output, passed);
      });
    }
  });
}

// A guest keeps only one core busy.
describe('arm64', { skip, concurrency: true }, () => {
  before(() => buildAddons(['arm64'], { strict: true }));
  for (const kernel of (process.env.ARM64_PAGES ?? '4k,16k').split(',')) declare(kernel as Kernel);
});
