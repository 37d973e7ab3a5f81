import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import crypto from 'node:crypto';
import { createSocket } from 'node:dgram';
import fs from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { Worker } from 'node:worker_threads';
import { fork } from 'forkall';
import { armTripwires } from '../../../dist/internals/tripwires.js';
import { scenarios } from '../../helpers/scenario.js';

const ignore = () => {};
const here = new URL(import.meta.url);

const ACTS = [
  [undefined, () => crypto.createHash('sha256').update(fs.readFileSync(here)).digest()],
  ['called Math.random', Math.random],
  ['drew a random id', () => crypto.randomUUID()],
  ['drew a random id', () => crypto.randomInt(9)],
  ['drew random bytes', () => crypto.randomBytes(8)],
  ['drew random bytes', () => crypto.randomBytes(8, ignore)],
  ['drew random bytes', () => crypto.getRandomValues(new Uint8Array(8))],
  ['drew random bytes', () => crypto.generateKeyPairSync('ed25519')],
  ['opened a connection', () => connect('\0nobody').on('error', ignore)],
  ['opened a connection', () => new Promise((resolve) => connect(1, '127.0.0.1').on('error', resolve))],
  ['opened a connection', () => new Promise((resolve) => createSocket('udp4').bind(0, '127.0.0.1', resolve))],
  ['started a subprocess', () => execFileSync('true')],
  ['started a subprocess', () => execFile('true')],
  ['started a Worker thread', () => new Worker('', { eval: true })],
  ['watched a file', () => fs.watch(here)],
  ['watched a file', () => fs.watchFile(here, ignore)],
  ['made a temporary folder', () => fs.rmdirSync(fs.mkdtempSync(`${tmpdir()}/forkall-`))],
  ['read /dev/urandom', () => fs.closeSync(fs.openSync('/dev/urandom'))],
  ['read /proc/self/stat', () => fs.promises.readFile('/proc/self/stat')],
  ['read /proc/self/stat', () => fs.readFileSync('/proc/self/stat', 'utf8')],
  ['read /proc/self', () => fs.readlinkSync('/proc/self')],
  [undefined, () => fs.appendFileSync('/dev/null', 'a line')],
  [undefined, () => fs.writeFileSync(1, '')],
  ['wrote a file', () => fs.writeFileSync('/dev/null', 'text')],
  ['wrote a file', () => fs.promises.writeFile('/dev/null', Buffer.alloc(1))],
  ['made, moved or removed a file', () => fs.promises.mkdir(tmpdir()).catch(ignore)],
  ['made, moved or removed a file', () => fs.promises.unlink(`${here.pathname}/none`).catch(ignore)],
  ['read process.hrtime', () => process.hrtime()],
  ['read process.hrtime', () => process.hrtime.bigint()],
];

scenarios({
  async 'each wire is on a function that this Node really calls'() {
    crypto.randomUUID();
    crypto.randomInt(9);
    for (const [expected, act] of ACTS) {
      const child = await fork();
      if (child === null) {
        const wires = armTripwires();
        await act();
        assert.equal(wires.tripped(), expected);
        process.exit(0);
      }
      assert.equal((await child.exited).code, 0, String(act));
    }
  },
});
