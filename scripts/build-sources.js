// Which files of native/ make up an addon. A folder with an addon.c is an addon; the others are shared code.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The compiler reads this one before every file. */
export const PRELUDE = 'native/common/glibc-versions.h';

export const addonNames = () =>
  readdirSync('native').filter((name) => existsSync(join('native', name, 'addon.c')));

function includesOf(file, text) {
  return [...text.matchAll(/^#include "(.+)"/gm)].flatMap(
    ([, name]) => [join(dirname(file), name), join('native', name)].find(existsSync) ?? [],
  );
}

/**
 * The text of each file that an addon is made of, by its path: the C files of its folder, the headers that they lead
 * to, and the C file of the same name beside each header.
 */
export function sourcesOf(addon) {
  const folder = join('native', addon);
  const own = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.c'));
  const found = new Set([PRELUDE, ...own.sort().map((file) => join(folder, file))]);
  const sources = new Map();
  for (const file of found) {
    const text = readFileSync(file, 'utf8');
    sources.set(file, text);
    for (const header of includesOf(file, text)) {
      found.add(header);
      const implementation = header.replace(/\.h$/, '.c');
      if (existsSync(implementation)) found.add(implementation);
    }
  }
  return sources;
}
