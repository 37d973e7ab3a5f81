import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Finding } from '../../fork/repair.js';
import { isOurs, packageOf, shortPath } from '../sites.js';
import { readElf, type ElfFile } from './elf.js';

export interface Library extends ElfFile {
  /** Its package, or else its path. */
  readonly name: string;
  readonly path: string;
}

/** The addons that the program has loaded, and the libraries that came with them rather than with Node. */
export function programLibraries(): Library[] {
  const code = readFileSync('/proc/self/maps', 'utf8').matchAll(/^\S+ r.x. \S+ \S+ \d+ +(\/.*)$/gm);
  const libraries = [...new Set(Array.from(code, ([, path]) => path!))].flatMap((path) => {
    const elf = path === process.execPath || isOurs({ file: path }) ? undefined : readElf(path);
    return elf === undefined ? [] : { ...elf, path, name: packageOf(path) ?? shortPath(path) };
  });
  // A Set's iterator also visits what is added on the way.
  const nodesOwn = new Set(readElf('/proc/self/exe')?.needed);
  for (const soname of nodesOwn) {
    for (const needed of libraries.find((library) => library.soname === soname)?.needed ?? [])
      nodesOwn.add(needed);
  }
  return libraries.filter(({ soname = '', name }) => !nodesOwn.has(soname) && name !== 'forkall');
}

export function inspectAtforkHandlers(libraries: readonly Library[]): Finding[] {
  // glibc links pthread_atfork statically, as a call of __register_atfork.
  return libraries
    .filter((library) => library.mentions('__register_atfork') || library.mentions('pthread_atfork'))
    .map(({ name, path }) => ({
      kind: 'addon',
      severity: 'warning',
      subject: `${name.endsWith(basename(path)) ? name : `${name} (${basename(path)})`} uses pthread_atfork`,
      advice:
        'Its handlers do not run. Its threads live on in the child, so it may well work, but what it renews after a ' +
        'fork, such as a random generator, stays shared. Test it in a child, or load it after the fork.',
    }));
}
