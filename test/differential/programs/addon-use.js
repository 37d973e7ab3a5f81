// addon-use.js <package> <expression>: prints the acts of loading the package as `addon`, and those of the expression.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { privateActsOf } from '../../hazards/programs/acts.js';

const [name, use] = process.argv.slice(2);
const countDescriptors = () => readdirSync('/proc/self/fd').length;

// Node opens its own at their first use.
void [process.stdout, process.stderr];
const before = countDescriptors();
let addon;
const loading = await privateActsOf(() => (addon = createRequire(import.meta.url)(name)));
const descriptors = countDescriptors() - before;
const using = await privateActsOf(() => runInThisContext(`(addon, assert) => (${use})`)(addon, assert));
console.log(JSON.stringify({ loading, descriptors, using }));
