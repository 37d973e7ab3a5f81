import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { compile } from '../../test/helpers/compile.ts';
import { compare, progress } from '../lib/report.ts';

const ROUNDS = 3;
const ENTRIES = 1_000_000;

const pathOf = (name: string) => fileURLToPath(new URL(`../rcu/${name}`, import.meta.url));

function measure<T = number>(command: string, ...args: (string | number)[]): T {
  return JSON.parse(execFileSync(command, args.map(String), { encoding: 'utf8', timeout: 600_000 })) as T;
}

function measureProgram<T = number>(name: string, ...args: (string | number)[]): T {
  return measure<T>(process.execPath, '--expose-gc', pathOf(name), ...args);
}

function readSections(flavor: string): void {
  progress(`read sections: ${flavor}`);
  const defines = [`-DFLAVOR=${flavor}`, `-DHEADER=<urcu/urcu-${flavor}.h>`];
  const libraries = [`-lurcu-${flavor}`, '-lurcu-common'];
  const binary = compile(new URL('../rcu/section.c', import.meta.url), '', ['-O2', ...defines, ...libraries]);
  const batches = flavor === 'mb' ? 4000 : 40_000;
  const [sections, cellReads, peer]: [number[], number[], number[]] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    sections.push(measureProgram('section.js', flavor, batches));
    peer.push(measure(binary, batches));
    if (flavor === 'bp') cellReads.push(measureProgram('section.js', flavor, batches, 'cell'));
  }
  const against = { unit: 'ns', peer, peerName: 'liburcu in C' };
  compare({ name: `Read section, ${flavor}`, ours: sections, ...against });
  if (cellReads.length > 0) compare({ name: `cell.read, ${flavor}`, ours: cellReads, ...against });
}

function lookups(kind: string): void {
  progress(`lookups: ${kind}`);
  const { shared, map, lmdb } = measureProgram<Record<'shared' | 'map' | 'lmdb', number[]>>(
    'lookup.js',
    kind,
  );
  const row = { name: `SharedMap.get, 1,000,000 ${kind}`, unit: 'ns', ours: shared };
  compare({ ...row, peer: map, peerName: 'Map.get' });
  compare({ ...row, peer: lmdb, peerName: 'lmdb' });
}

function memory(): void {
  progress('memory');
  const family = (entries: number) =>
    measureProgram<{ total: number; oneCopy: number }>('memory.js', entries);
  const [large, tiny] = [family(ENTRIES), family(100)];
  compare({
    name: 'Memory of 1,000,000 strings in 8 workers',
    unit: 'MB',
    ours: [large.total - tiny.total],
    peer: [large.oneCopy],
    peerName: 'one copy',
  });
  // V8 doubles its young generation now and then, which would look like growth.
  const flags = ['--expose-gc', '--max-semi-space-size=1'];
  const [early, late] = measure<[number, number]>(process.execPath, ...flags, pathOf('replacements.js'));
  compare({
    name: 'Memory of 8 workers after 1,000 replacements',
    unit: 'MB',
    ours: [late],
    peer: [early],
    peerName: 'before',
  });
}

for (const flavor of ['bp', 'qsbr', 'mb', 'memb', 'signal']) readSections(flavor);
for (const kind of ['numbers', 'strings', 'objects']) lookups(kind);
memory();
