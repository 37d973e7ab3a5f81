// load-and-use.js <package> <expression>: prints the acts of loading the package as `loaded`, and those of the expression.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { privateActsOf } from '../../hazards/programs/acts.js';

const [name, use] = process.argv.slice(2);
// As it is before the watch.
const { readdirSync } = fs;
const countDescriptors = () => readdirSync('/proc/self/fd').length;

// Node opens its own at their first use.
void [process.stdout, process.stderr];
const before = countDescriptors();
let loading, descriptors;
// Under one watch, whose wrappers the package may have kept.
const using = await privateActsOf((kinds) => {
  const loaded = createRequire(import.meta.url)(name);
  [loading, descriptors] = [[...kinds], countDescriptors() - before];
  kinds.clear();
  return runInThisContext(`(loaded, assert) => (${use})`)(loaded, assert);
});
console.log(JSON.stringify({ loading, descriptors, using }));
