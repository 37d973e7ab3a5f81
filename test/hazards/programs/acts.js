import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Watch } from '../../../dist/loading/watch.js';
import { scratchFolder } from '../../helpers/forking.js';

/** The kinds of act before which a mold would stop, of those that `task` does. */
export async function privateActsOf(task) {
  const kinds = new Set();
  const watch = new Watch({
    onAct: ({ kind }) => kinds.add(kind),
    isPrivateVariable: (name) => name === 'FORKALL_WORKER_ID',
    unsetVariables: () => ['FORKALL_WORKER_ID'],
  });
  try {
    await task(kinds);
  } finally {
    watch.end();
  }
  return [...kinds];
}

/** Installs a package in a folder of its own, and returns a function that loads it. */
export function install(manifest, source) {
  const main = join(scratchFolder(), 'node_modules', manifest.name, 'index.js');
  mkdirSync(dirname(main), { recursive: true });
  writeFileSync(join(dirname(main), 'package.json'), JSON.stringify(manifest));
  writeFileSync(main, source);
  return () => createRequire(import.meta.url)(main);
}

/** Copies an installed package to a folder of another name, as an alias does, and returns that folder. */
export function installAs(name, alias) {
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  const project = scratchFolder();
  symlinkSync(folder.slice(0, -name.length), join(project, 'node_modules'));
  const copy = join(project, 'app/node_modules', alias);
  cpSync(folder, copy, { recursive: true });
  return copy;
}
