// For programs that hold several scenarios. Each runs in a process of its own: `node program.js "its name"`.
import { writeSync } from 'node:fs';

/** Runs the scenario that the command line names; without a name, lists them. */
export function scenarios(table) {
  const name = process.argv[2];
  if (name === undefined) {
    console.log(JSON.stringify(Object.keys(table)));
    return;
  }
  if (!Object.hasOwn(table, name)) throw new Error(`No scenario is called ${name}`);
  // A process whose loop drains in the middle of a scenario ends with status 0, so success needs saying.
  const first = process.pid;
  Promise.resolve(table[name](...process.argv.slice(3))).then(() => {
    if (process.pid === first) writeSync(1, '\nscenario passed\n');
  });
}
