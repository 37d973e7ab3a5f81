// Brings the lock files of test/ up to date, for `npm run update`. Each package gets the newest version in its range. A
// package that forkall knows also leaves its range for the latest release, wherever the tests have its newest major
// version. Older major versions are there on purpose, and stay.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { knownPackages } from '../dist/packages/index.js';

/** forkall knows a package that these bring with them: their addon, or their client. */
const PARENTS = ['@node-rs/bcrypt', 'msgpackr-extract', 'redis'];

const folders = ['test', ...readdirSync('test').map((name) => join('test', name))].filter((folder) =>
  existsSync(join(folder, 'package-lock.json')),
);

/** Below version 1, each minor version counts as a major one. */
function majorOf(version) {
  const [major, minor] = version.split('.').map(Number);
  return major || minor / 1e6;
}

/** The folder's own dependencies. `alias` is the name under which one is installed. */
function dependenciesOf(folder) {
  const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
  return Object.keys(packages[''].dependencies ?? {}).map((alias) => {
    const { name = alias, version } = packages[`node_modules/${alias}`];
    return { folder, alias, name, version };
  });
}

function npm(cwd, ...args) {
  const flags = ['--package-lock-only', '--ignore-scripts', '--loglevel=error', '--no-audit', '--no-fund'];
  execFileSync('npm', [...args, ...flags], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
}

const before = folders.flatMap(dependenciesOf);
const newest = [...knownPackages.map(({ name }) => name), ...PARENTS].flatMap((name) => {
  const copies = before.filter((dependency) => dependency.name === name);
  const highest = Math.max(...copies.map(({ version }) => majorOf(version)));
  return copies.filter(({ version }) => majorOf(version) === highest);
});

for (const folder of folders) {
  const latest = newest
    .filter((dependency) => dependency.folder === folder)
    .map(({ alias, name }) => (alias === name ? `${name}@latest` : `${alias}@npm:${name}@latest`));
  if (latest.length > 0) npm(folder, 'install', ...latest);
  npm(folder, 'update');
  for (const { alias, version } of dependenciesOf(folder)) {
    const old = before.find((dependency) => dependency.folder === folder && dependency.alias === alias);
    if (old.version !== version) console.log(`${folder}: ${alias} ${old.version} -> ${version}`);
  }
}
