// Programs whose output, or terminal, the test examines from outside.
import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fork, forkSync } from 'forkall';
import { exitOf, inChild } from '../../helpers/forking.js';

const programs = {
  async backlog() {
    process.stdout.write('a'.repeat(2_000_000));
    await exitOf(() => {});
    process.stdout.cork();
    process.stdout.write('corked');
    await exitOf(() => process.stdout.uncork());
    process.stdout.uncork();
  },

  async input() {
    await once(process.stdin, 'readable');
    const inChildProcess = await inChild(async () => (await process.stdin.toArray()).join(''));
    console.log(JSON.stringify([inChildProcess, (await process.stdin.toArray()).join('')]));
  },

  // Run with a terminal as stdin and a pipe as stdout.
  async terminal() {
    process.stdin.setRawMode(true);
    process.stdout.write('');
    const state = () =>
      execSync('stty -g', { stdio: [0, 'pipe', 'ignore'] }) +
      /flags:.*/.exec(readFileSync('/proc/self/fdinfo/1', 'utf8'));
    const before = state();
    const signal = (name) => () => process.kill(process.pid, name) && setTimeout(() => {}, 10_000);
    const endings = {
      naturally() {},
      exit: () => process.exit(3),
      throw: () => setImmediate(() => process.missing()),
      tidily: () => process.stdin.setRawMode(false).destroy(),
      SIGTERM: signal('SIGTERM'),
      SIGINT: signal('SIGINT'),
      SIGSEGV: signal('SIGSEGV'),
    };
    const changed = [];
    for (const [name, ending] of Object.entries(endings)) {
      await exitOf(ending);
      if (state() !== before) changed.push(name);
    }
    console.log(`changed by: [${changed}]`);
  },

  forkTwiceAndExit() {
    if (forkSync()) forkSync();
    process.exit(0);
  },

  async fork() {
    const child = await fork().catch((error) => (console.log(error.code, error.message), undefined));
    if (child) console.log(await child.exited);
    if (child === null && process.argv[3] === 'exit') process.exit(0);
    if (child === null && process.argv[3] === 'hang') await new Promise(() => {});
  },
};

await programs[process.argv[2]]();
