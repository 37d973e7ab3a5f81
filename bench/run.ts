// npm run bench -- [suite...] [--flags of the suite]. Without a name it runs every suite.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, release } from 'node:os';
import { fileURLToPath } from 'node:url';

const folder = new URL('suites/', import.meta.url);
const known = readdirSync(folder).map((file) => file.replace(/\.ts$/, ''));
const args = process.argv.slice(2);
const firstFlag = args.findIndex((argument) => argument.startsWith('-'));
const flags = firstFlag < 0 ? [] : args.splice(firstFlag);
const unknown = args.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Linux ${release()}, Node ${process.version}`,
);
const chosen = args.length > 0 ? args : known;
for (const [index, name] of chosen.entries()) {
  console.log(`\n## ${name} (${index + 1} of ${chosen.length})\n`);
  console.log('| Measure | forkall | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |');
  const suite = fileURLToPath(new URL(`${name}.ts`, folder));
  if (spawnSync(process.execPath, [suite, ...flags], { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
