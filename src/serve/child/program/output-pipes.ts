// --tag-output. The monitor tells who wrote a line by the pipe that it came through, so each fork needs its own.
import { closeSync, fstatSync } from 'node:fs';
import { orElse } from '../../../errors.js';
import { addRepair } from '../../../fork/registry.js';
import { openDescriptors } from '../../../ipc/proc.js';
import { descriptorsAddon } from '../../../native/descriptors-addon.js';
import { forkAddon } from '../../../native/fork-addon.js';
import { serveAddon } from '../../../native/serve-addon.js';
import { isOurFork } from '../../../prefork/fork.js';
import { launch, tellMonitor, type ProgramChannel } from './link.js';

/** The inodes of the pipes, and the pid of the process that they are for. */
let pipes: { stdout: number; stderr: number; pid: number } | undefined;

let nextChannel: ProgramChannel | undefined;

/** In a first run, before any of the program. */
export function notePipes(): void {
  if (!launch.tagOutput) return;
  pipes = { stdout: fstatSync(1).ino, stderr: fstatSync(2).ino, pid: forkAddon().pid() };
  addRepair({
    name: 'output-pipes',
    prepare: () => isOurFork() && nextChannel !== undefined && nextChannel.fd >= 0,
    // Ahead of the program's `child` hooks.
    child: () => takeOwnPipes(nextChannel!),
  });
}

/** What a first run has written so far was for all workers. What follows is its own. */
export function tagAsWorker(): void {
  if (launch.tagOutput) tellMonitor({ type: 'output', stream: 'stdout' });
}

/** `channel` is that of the fork that is made next. */
export function sendNextPipesOn(channel: ProgramChannel): void {
  nextChannel = channel;
}

/** Unless it has them already. Other descriptors may name the old ones too, as after opening /dev/stdout. */
export function takeOwnPipes(channel: ProgramChannel): void {
  nextChannel = undefined;
  if (pipes === undefined || pipes.pid === forkAddon().pid()) return;
  pipes.pid = forkAddon().pid();
  const open = openDescriptors().map((fd) => ({ fd, status: orElse(() => fstatSync(fd)) }));
  for (const stream of ['stdout', 'stderr'] as const) {
    const [readEnd, writeEnd] = serveAddon().openPipe();
    channel.send({ type: 'output', stream }, readEnd);
    for (const { fd, status } of open)
      if (status?.isFIFO() && status.ino === pipes[stream]) descriptorsAddon().replace(fd, writeEnd, true);
    pipes[stream] = fstatSync(writeEnd).ino;
    closeSync(readEnd);
    closeSync(writeEnd);
  }
}
