import { compile } from '../../test/helpers/compile.ts';
import { runOk } from '../../test/helpers/run.ts';
import { measure } from '../fork/measure.ts';
import { compare, progress } from '../lib/report.ts';

/** Node's threads, apart from libuv's pool. */
const OWN_THREADS = 7;
const inC = compile(new URL('../fork/pause.c', import.meta.url), '', []);

function pause(megabytes: number, descriptors: number, threads: number) {
  progress(`${megabytes} MB, ${descriptors} descriptors, ${threads} threads`);
  const env = { UV_THREADPOOL_SIZE: String(threads - OWN_THREADS) };
  return measure<{ pauses: number[]; anonymous: number }>('pause', [megabytes, descriptors, threads], env);
}

function compareGrowth(name: string, ours: number[], peer: number[], peerName: string): void {
  compare({ name: `Pause with ${name}`, unit: 'ms', ours, peer, peerName });
}

const small = await pause(50, 100, 8);
const medium = await pause(500, 100, 8);
const large = await pause(2048, 100, 8);
compareGrowth('a heap of 500 MB', medium.pauses, small.pauses, '50 MB');
compareGrowth('a heap of 2 GB', large.pauses, small.pauses, '50 MB');
compareGrowth('10,000 descriptors', (await pause(50, 10_000, 8)).pauses, small.pauses, '100');
compareGrowth('80 threads', (await pause(50, 100, 80)).pauses, small.pauses, '8');

progress('the same amount of memory in C');
const ofC = async (...args: string[]) =>
  JSON.parse((await runOk(inC, [large.anonymous.toFixed(), ...args])).stdout) as number[];
const ours = { name: 'Pause with a heap of 2 GB', unit: 'ms', ours: large.pauses };
compare({ ...ours, peer: await ofC(), peerName: 'C, one block' });
compare({ ...ours, peer: await ofC('scattered'), peerName: "C, laid out as V8's heap" });
