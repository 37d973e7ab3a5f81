import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { testExamples } from './examples.ts';

const read = (path: string) => readFileSync(join(root, path), 'utf8');
const filesOf = (folder: string, pattern: RegExp) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => pattern.test(file))
    .map((file) => join(folder, file));
const pages = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'SECURITY.md', ...filesOf('docs', /\.md$/)];

for (const page of pages) testExamples(page, read(page));

test('every link leads to a file that is in the package, and to a heading', () => {
  const { files } = JSON.parse(read('package.json')) as { files: string[] };
  const isPacked = (path: string) => ['README.md', 'LICENSE', ...files].includes(path.split('/')[0]!);
  const anchor = (heading: string) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, fragment]) => {
      const target = path ? join(dirname(page), path) : page;
      if (!isPacked(target) || !existsSync(join(root, target))) return [`${page}: ${link}`];
      const headings = fragment
        ? [...read(target).matchAll(/^#+ (.*)/gm)].map(([, text]) => anchor(text!))
        : [];
      return fragment && !headings.includes(fragment) ? [`${page}: ${link}`] : [];
    }),
  );
  assert.deepEqual(broken, []);
});

test('the list of errors has each code that the source has, and no other', () => {
  const codesIn = (text: string) => new Set(text.match(/\bERR_[A-Z_]*[A-Z]\b/g));
  const source = [...filesOf('src', /\.ts$/), ...filesOf('native', /\.[ch]$/)].map(read).join();
  // One that Node throws and we catch, and one that only a direct call of an addon can get.
  const unseen = 'ERR_MEMORY_ALLOCATION_FAILED ERR_INVALID_STATE';
  assert.deepEqual(codesIn(`${read('docs/errors.md')} ${unseen}`), codesIn(source));
});

test('the reference names every export', async () => {
  const reference = read('docs/api.md');
  for (const entry of ['forkall', 'forkall/random', 'forkall/ev', 'forkall/rcu']) {
    const names = Object.keys((await import(entry)) as object);
    assert.deepEqual(
      names.filter((name) => !new RegExp(`\\b${name}\\b`).test(reference)),
      [],
    );
  }
});
