// Walks all that can be reached from the globals and the built-in modules, and prints the names that the table lacks.
// The arguments are first taken out of the table.
import { types } from 'node:util';
import { builtins } from '../../../../dist/internals/builtins.js';
import { PLAIN_MODULES, PRIVATE_MODULES, TABLE, wordsOf } from '../../../../dist/loading/api/table.js';
import { entries, print, remove } from './holders.js';

process.argv.slice(2).forEach(remove);

const classes = new Map();
for (const { object, name, className } of entries())
  classes.set(object, (classes.get(object) ?? new Map()).set(name, className));

const missing = [];
const paths = new Map([[globalThis, 'globalThis']]);
const reach = (value, path) => Object(value) === value && !paths.has(value) && paths.set(value, path);

const listed = Object.keys(TABLE).flatMap(wordsOf);
for (const id of builtins().keys()) {
  if (id.startsWith('internal/') || wordsOf(PRIVATE_MODULES).includes(id)) continue;
  if (!listed.includes(`node:${id}`) && !wordsOf(PLAIN_MODULES).includes(id)) missing.push(`node:${id}`);
  reach(process.getBuiltinModule(`node:${id}`), `node:${id}`);
}

const OF_A_FUNCTION = ['length', 'name', 'prototype', 'arguments', 'caller'];
let count = 0;
for (const [object, path] of paths) {
  const isFunction = typeof object === 'function';
  if (isFunction && !types.isGeneratorFunction(object)) reach(object.prototype, `${path}#`);
  reach(Object.getPrototypeOf(object), `${path}^`);
  const names = Object.getOwnPropertyNames(object).filter(
    (name) => name !== 'constructor' && !(isFunction && OF_A_FUNCTION.includes(name)),
  );
  const descriptors = Object.getOwnPropertyDescriptors(object);
  const hasCode = names.some(
    (name) => descriptors[name].get || typeof descriptors[name].value === 'function',
  );
  if (!hasCode && !isFunction && !classes.has(object) && !path.endsWith('#')) continue;
  for (const name of names) {
    const className = classes.get(object)?.get(name);
    count++;
    if (className === undefined) missing.push(`${path} ${name}`);
    if (className === 'data' || name === '__proto__') continue;
    // A getter of a prototype needs an instance.
    const value = /[#^]$/.test(path) ? descriptors[name].value : object[name];
    reach(value, object === globalThis ? name : `${path}.${name}`);
  }
}
print({ missing, count });
