// Makes the program's processes, by spawning or by asking one of them to fork.
import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { devNull } from 'node:os';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { NativeChannel } from '../../../ipc/channel.js';
import { ipcChannel } from '../../ipc-channel.js';
import { CHANNEL_FD, toFailure, type ServeLaunch, type ToMonitor, type ToProgram } from '../../messages.js';
import type { ServeOptions } from '../../options.js';
import { bootstrapFiles, LAUNCH_VARIABLE } from '../../../prefork/bootstrap/launch.js';
import { moldV8Flags } from '../../../prefork/v8-flags.js';
import { findInstallation } from '../host/installation.js';
import { relay } from '../output/relay.js';
import type { Sink, Sinks } from '../output/sink.js';
import { NEVER_RAN, signalIfAlive, type Exit, type ProgramProcess } from './program-process.js';
import { Reaper } from './reaper.js';
import { ValidatingChannel } from './validating-channel.js';

/** A spawned process leads a process group, which holds its forks and all their subprocesses. */
interface Group {
  leader?: number;
  members: number;
}

export class Launcher extends EventEmitter<{ member: [ProgramProcess] }> {
  /** Those that have not ended. */
  readonly members = new Set<ProgramProcess>();
  /** Pipes of the program's output that have not been read to their end. */
  openPipes = 0;
  socketPaths: () => string[] = () => [];
  readonly #options: ServeOptions;
  readonly #sinks: Sinks;
  readonly #reaper = canFork ? new Reaper() : undefined;
  readonly #groups = new WeakMap<ProgramProcess, Group>();

  constructor(options: ServeOptions, sinks: Sinks) {
    super();
    this.#options = options;
    this.#sinks = sinks;
  }

  /** Loads the program in a new process: a worker if it is given a slot, else the first of a release. */
  spawn(member: ProgramProcess, env: NodeJS.ProcessEnv, slot?: number): void {
    const group: Group = { members: 0 };
    this.#add(member, group);
    const childEnds: number[] = [];
    try {
      const { args, launch } = this.#command(slot);
      const [channel, childEnd] = slot === undefined ? this.#openChannel(member) : [];
      if (childEnd !== undefined) childEnds.push(childEnd);
      const output = [this.#sinks.stdout, this.#sinks.stderr].map((sink) => this.#outputTo(sink, childEnds));
      // Under node:cluster a line that is written to descriptor 3 does not fail.
      const third = openSync(devNull, 'r+');
      childEnds.push(third);
      const unused = Array<'ignore'>(CHANNEL_FD - 4).fill('ignore');
      const child = spawn(process.execPath, args, {
        cwd: this.#options.directory,
        env: { ...env, [LAUNCH_VARIABLE]: JSON.stringify(launch) },
        stdio: ['ignore', ...output, third, ...unused, childEnd ?? 'ipc'],
        // Out of the terminal's reach: Ctrl-C is for the monitor, which stops the workers in order.
        detached: process.platform !== 'win32',
      });
      child.on('error', (error) => neverRan(member, error));
      if (child.pid === undefined) return;
      member.setPid((group.leader = child.pid));
      this.#follow(member, child, channel);
    } catch (error) {
      neverRan(member, error);
    } finally {
      for (const fd of childEnds) closeSync(fd);
    }
  }

  /** Sends `request` to `parent`, with the channel of the process that it is to fork. */
  fork(member: ProgramProcess, parent: ProgramProcess, request: ToProgram): void {
    this.#add(member, this.#groups.get(parent)!);
    try {
      const [channel, childEnd] = this.#openChannel(member);
      parent.send(request, childEnd);
      closeSync(childEnd);
      this.#awaitEnd(member, channel);
    } catch (error) {
      neverRan(member, error);
    }
  }

  /** For a process that `parent` has forked of its own accord, and whose channel it has handed over. */
  adopt(member: ProgramProcess, parent: ProgramProcess, fd: number): void {
    this.#add(member, this.#groups.get(parent)!);
    this.#awaitEnd(member, attach(member, fd));
  }

  #awaitEnd(member: ProgramProcess, channel: NativeChannel<ToMonitor, ToProgram>): void {
    member.once('pid', (pid) => {
      this.#reaper!.onExit(pid, member.createdAt, (exit) => {
        channel.flush();
        member.ended(exit);
      });
    });
  }

  #add(member: ProgramProcess, group: Group): void {
    this.members.add(member);
    this.#groups.set(member, group);
    group.members++;
    member.prependOnceListener('exit', () => {
      this.members.delete(member);
      if (--group.members === 0 && group.leader !== undefined) signalIfAlive(-group.leader, 'SIGKILL');
    });
    this.emit('member', member);
  }

  #command(slot: number | undefined): { args: string[]; launch: ServeLaunch } {
    const { entry, args, nodeFlags, waitReady, drainTimeout, reforkAfter, share, listens, sticky } =
      this.#options;
    const { preload, main } = bootstrapFiles(findInstallation(this.#options));
    const ownFlags = [...(slot === undefined ? moldV8Flags(reforkAfter) : []), '--require', preload];
    return {
      // The entry is only there to be seen in `ps`, and to leave room for the process's title.
      args: [...ownFlags, ...nodeFlags, '--', main, entry],
      launch: {
        supervisor: 'serve',
        entry,
        args,
        monitorPid: process.pid,
        ownFlags: ownFlags.length,
        waitReady,
        drainTimeout,
        share,
        listens,
        sticky,
        socketPaths: this.socketPaths(),
        instanceVariable: this.#options.instanceVariable,
        slot,
      },
    };
  }

  #openChannel(member: ProgramProcess): [NativeChannel<ToMonitor, ToProgram>, childEnd: number] {
    const [ownEnd, childEnd] = serveAddon().openChannel();
    return [attach(member, ownEnd), childEnd];
  }

  #outputTo(sink: Sink, childEnds: number[]): 'inherit' | 'pipe' | number {
    if (!sink.needsRelay) return 'inherit';
    if (!canFork) return 'pipe';
    // Node's 'pipe' is a socket, on which opening /dev/stdout fails.
    const [readEnd, writeEnd] = serveAddon().openPipe();
    this.#relay(new Socket({ fd: readEnd, writable: false }), sink);
    childEnds.push(writeEnd);
    return writeEnd;
  }

  #relay(...route: Parameters<typeof relay>): void {
    this.openPipes++;
    void relay(...route).then(() => this.openPipes--);
  }

  /** A member has ended only when all that it said has been heard. */
  #follow(
    member: ProgramProcess,
    child: ChildProcess,
    channel: NativeChannel<ToMonitor, ToProgram> | undefined,
  ): void {
    this.#reaper?.leave(child);
    if (child.stdout) this.#relay(child.stdout, this.#sinks.stdout);
    if (child.stderr) this.#relay(child.stderr, this.#sinks.stderr);
    let exit: Exit | undefined;
    if (channel === undefined) member.attach(ipcChannel(child), () => exit && member.ended(exit));
    child.once('exit', (code, signal) => {
      exit = { code, signal };
      channel?.flush();
      if (!child.connected) member.ended(exit);
    });
  }
}

function attach(member: ProgramProcess, fd: number): NativeChannel<ToMonitor, ToProgram> {
  const channel = new ValidatingChannel(fd);
  member.attach(channel, () => member.pid === undefined && member.ended(NEVER_RAN));
  return channel;
}

/** Later, so that callers see every end in the same way. */
function neverRan(member: ProgramProcess, error: unknown): void {
  member.failure = toFailure(error);
  process.nextTick(() => member.ended(NEVER_RAN));
}
