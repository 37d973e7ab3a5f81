// Passes a byte along a chain of socket pairs. Arguments: the contender, pairs, and 1 for a time-out on each.
// For each line of stdin it plays that many rounds and prints the microseconds for each event: of processing,
// and in total.
import { readSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import { defaultLoop, Loop, READ, WRITE } from 'forkall/ev';
import { raiseLimit, socketPair } from '../../test/ev/programs/descriptors.js';

const count = Number(process.argv[3]);
const withTimeouts = process.argv[4] === '1';
raiseLimit(2 * count + 50);
const pairs = Array.from({ length: count }, socketPair);
const byte = Buffer.from('e');
const randomTimeout = () => 10_000 + 1000 * Math.random();
let writesLeft = 0;
let unread = 0;
let onDrained = () => {};

function watchAll(loop, throughFs) {
  const writers = pairs.map(([, fd]) => loop.io(fd, WRITE, () => {}).stop());
  const sendByte = (index) => {
    unread += throughFs ? writeSync(writers[index].fd, byte, 0, 1) : writers[index].write(byte);
  };
  const timeouts = withTimeouts ? pairs.map(() => loop.timer(0, 0, () => {})) : [];
  const onReadable = (watcher) => {
    unread -= throughFs ? readSync(watcher.fd, byte, 0, 1, null) : watcher.read(byte);
    if (withTimeouts) timeouts[watcher.data].again(randomTimeout());
    if (writesLeft-- > 0) sendByte((watcher.data + 1) % count);
    else onDrained();
  };
  const watchers = pairs.map(([fd], index) => Object.assign(loop.io(fd, READ, onReadable), { data: index }));
  const restart = () => {
    for (const watcher of watchers) watcher.stop().set(watcher.fd, READ).start();
    for (const timeout of timeouts) timeout.again(randomTimeout());
  };
  return { sendByte, restart };
}

const drained = () => new Promise((resolve) => (onDrained = resolve));

const contenders = {
  blocking(throughFs = false) {
    const loop = new Loop({ ignoreEnv: true });
    const { sendByte, restart } = watchAll(loop, throughFs);
    return {
      sendByte,
      restart: () => (restart(), loop.run('nowait')),
      drain() {
        while (unread > 0) loop.run('nowait');
      },
    };
  },

  fs: () => contenders.blocking(true),

  driven() {
    const { sendByte, restart } = watchAll(defaultLoop({ ignoreEnv: true }), false);
    return { sendByte, restart: () => (restart(), setImmediate()), drain: drained };
  },

  socket() {
    const writers = pairs.map(([, fd]) => new Socket({ fd, readable: false }));
    const sendByte = (index) => writers[index].write(byte);
    const readers = pairs.map(([fd], index) => {
      const reader = new Socket({ fd, writable: false });
      // Reading restarts the time-out.
      if (withTimeouts) reader.setTimeout(randomTimeout());
      return reader.on('data', () => (writesLeft-- > 0 ? sendByte((index + 1) % count) : onDrained()));
    });
    const restart = () => {
      for (const reader of readers) reader.pause().resume();
      return setImmediate();
    };
    return { sendByte, restart, drain: drained };
  },
};

function microseconds() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

const contender = contenders[process.argv[2]]();
for await (const rounds of createInterface(process.stdin)) {
  const began = microseconds();
  let processing = 0;
  for (let round = 0; round < Number(rounds); round++) {
    await contender.restart();
    writesLeft = count;
    contender.sendByte(0);
    processing -= microseconds();
    await contender.drain();
    processing += microseconds();
  }
  const events = Number(rounds) * (count + 1);
  console.log(`${processing / events} ${(microseconds() - began) / events}`);
}
process.exit();
