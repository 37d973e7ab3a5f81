// Uses each name that the table classes as an act. The report throws, so that none of them takes place.
import { watchCalls } from '../../../../dist/loading/acts/calls.js';
import { CLASSES } from '../../../../dist/loading/api/classes.js';
import { entries, objectAt, print } from './holders.js';

/** What these need is in programs/uses.js. */
const NOT_BY_A_BARE_CALL =
  `boundClockWithoutDate context contextOption moduleContext cpus heapStatistics report
  packageJson`.split(/\s+/);
const ARGUMENTS = { lookup: ['db.invalid', { family: 'none' }], primeOfSize: [0] };

let heard;
let isArmed = false;
const hear = () => {
  if (!isArmed) return;
  heard = true;
  throw new Error('heard');
};
const stop = watchCalls(hear, hear);
const acts = entries().filter(
  ({ className }) => CLASSES[className] && !NOT_BY_A_BARE_CALL.includes(className),
);
const unheard = [];
for (const { path, object, name, className } of acts) {
  [heard, isArmed] = [false, true];
  try {
    const args = ARGUMENTS[className] ?? [];
    await (/^_?[A-Z]/.test(name) ? new object[name](...args) : object[name](...args));
  } catch {}
  isArmed = false;
  if (!heard) unheard.push(`${path} ${name}`);
}
stop();

const { locationOf } = await import('../../../../dist/internals/functions.js');
const { types } = process.getBuiltinModule('node:util');
const left = acts.filter(({ path, name }) => {
  const { get, value } = Object.getOwnPropertyDescriptor(objectAt(path), name);
  return types.isProxy(value) || locationOf(get ?? value)?.file.includes('/dist/');
});
print({ unheard, count: acts.length, left: left.map(({ path, name }) => `${path} ${name}`) });
