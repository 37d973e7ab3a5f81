// Runs each expression of the first argument under a watch, and prints its first act. That act does not take place.
// The other arguments are first taken out of the table.
import { createRequire } from 'node:module';
import { Watch } from '../../../../dist/loading/watch.js';
import { print, remove } from './holders.js';

const [expressions, ...removed] = process.argv.slice(2);
removed.forEach(remove);
// A polyfill, and a global of the program's.
Array.prototype.last = function last() {
  return this.at(-1);
};
globalThis.helpers = { twice: (number) => number * 2 };

const require = createRequire(import.meta.url);
const scope = { require, load: (id) => import(id) };
const STOP = new Error('an act');
let first;
const watch = new Watch({
  onAct({ kind }) {
    first ??= kind;
    throw STOP;
  },
  isPrivateVariable: () => false,
  unsetVariables: () => [],
});

const outcomes = {};
for (const expression of JSON.parse(expressions)) {
  const source = `async ({ require, load }) => ${expression}`;
  first = undefined;
  try {
    await require('node:vm').runInThisContext(source, { filename: '/app/app.js' })(scope);
  } catch (error) {
    first ??= String(error);
  }
  outcomes[expression] = first ?? 'none';
}
watch.end();
print(outcomes);
