// Prints the `secretBytes` of each expression of the argument.
import { runInThisContext } from 'node:vm';
import { watchCalls } from '../../../../dist/loading/acts/calls.js';
import { print } from './holders.js';

const sizes = {};
let current;
watchCalls(
  ({ secretBytes }) => (sizes[current] ??= secretBytes ?? 'none'),
  () => {},
);
for (current of JSON.parse(process.argv[2]))
  await runInThisContext(`(crypto) => ${current}`)(process.getBuiltinModule('node:crypto'));
print(sizes);
