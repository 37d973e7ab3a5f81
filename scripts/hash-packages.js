// Writes src/packages/tested-contents.ts, from the tested versions that the folders of test/ have installed. Build first.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { hashOf } from '../dist/packages/contents.js';
import { knownPackages } from '../dist/packages/index.js';
import { isAmong } from '../dist/packages/known-package.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** By package and path, the hashes of the scripts that a known package names. */
export function testedContents() {
  const copies = lockedCopies();
  const contents = {};
  for (const known of knownPackages) {
    for (const { name, version, folder } of copies) {
      if (name !== known.name || !isAmong(version, known.tested)) continue;
      for (const path of namedFiles(known, folder)) {
        const files = (contents[name] ??= {});
        files[path] = [...new Set([...(files[path] ?? []), hashOf(join(folder, path))])].sort();
      }
    }
  }
  return contents;
}

/** Optional ones differ from one machine to the next. */
function lockedCopies() {
  const tests = join(root, 'test');
  return [tests, ...readdirSync(tests).map((name) => join(tests, name))]
    .filter((project) => existsSync(join(project, 'package-lock.json')))
    .flatMap((project) => {
      const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
      return Object.entries(packages)
        .filter(([, { optional }]) => !optional)
        .map(([path, { name = path.split('node_modules/').at(-1), version }]) => ({
          name,
          version,
          folder: join(project, path),
        }));
    });
}

function namedFiles({ safe = [], passesOn, watch, restsOn = [] }, folder) {
  const patterns = [...safe.map(({ files }) => files), passesOn].filter(Boolean);
  if (patterns.length === 0 && watch === undefined) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .filter((path) => !/(^|\/)node_modules\/|\.(node|map|d\.[cm]?ts|md)$/.test(path))
    .filter(
      (path) =>
        restsOn.includes(path) ||
        patterns.some((files) => files.test(path)) ||
        watch?.files.test(join(folder, path)),
    )
    .sort();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const filepath = join(root, 'src/packages/tested-contents.ts');
  const source = `// Written by scripts/hash-packages.js.
    export const TESTED_CONTENTS: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>> =
    ${JSON.stringify(testedContents())};`;
  writeFileSync(filepath, await format(source, { ...(await resolveConfig(filepath)), filepath }));
}
