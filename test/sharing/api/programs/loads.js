// Prints the modules of Node's that a watch loads.
import { watchCalls } from '../../../../dist/loading/acts/calls.js';

const before = process.moduleLoadList.length;
watchCalls(
  () => {},
  () => {},
)();
const loaded = process.moduleLoadList.slice(before);
console.log(JSON.stringify(loaded));
