// The objects that the table names, found by plain reading, which loads whatever is lazy.
import { listsOf, TABLE, wordsOf } from '../../../../dist/loading/api/table.js';

export function objectAt(path) {
  let object = globalThis;
  for (const step of path.match(/[#^]|[^.#^]+/g)) {
    if (step.startsWith('node:')) object = process.getBuiltinModule(step);
    else if (step === '^') object = object && Object.getPrototypeOf(object);
    else object = object?.[step === '#' ? 'prototype' : step];
  }
  return object;
}

/** Each name of the table that this Node has. */
export const entries = () =>
  Object.entries(TABLE).flatMap(([paths, row]) =>
    wordsOf(paths).flatMap((path) => {
      const object = objectAt(path);
      return listsOf(row)
        .flatMap(([className, names]) => wordsOf(names).map((name) => [name, className]))
        .filter(([name]) => object && Object.hasOwn(object, name))
        .map(([name, className]) => ({ path, object, name, className }));
    }),
  );

/** Takes "path name" out of the table. */
export function remove(entry) {
  const [path, name] = entry.split(' ');
  const key = Object.keys(TABLE).find((paths) => wordsOf(paths).includes(path));
  const without = (names) =>
    wordsOf(names)
      .filter((other) => other !== name)
      .join(' ');
  if (name === undefined) delete TABLE[key];
  else if (typeof TABLE[key] === 'string') TABLE[key] = without(TABLE[key]);
  else for (const className in TABLE[key]) TABLE[key][className] = without(TABLE[key][className]);
}

export const print = (value) => process.stdout.write(JSON.stringify(value), () => process.exit());
