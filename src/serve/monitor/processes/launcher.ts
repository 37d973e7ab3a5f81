// Makes the program's processes, by spawning or by asking one of them to fork.
import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { devNull } from 'node:os';
import { decodeWaitStatus } from '../../../fork/child.js';
import { adopt, becomeSubreaper, leaveToLibuv } from '../../../ipc/reaper.js';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import { ipcChannel } from '../../ipc-channel.js';
import { CHANNEL_FD, toFailure, type ServeLaunch, type ToMonitor, type ToProgram } from '../../messages.js';
import type { ServeOptions } from '../../options.js';
import { bootstrapFiles, LAUNCH_VARIABLE, preloadFirst } from '../../../prefork/bootstrap/launch.js';
import type { Identity } from '../../../prefork/worker/identity.js';
import { findInstallation } from '../host/installation.js';
import { relay } from '../output/relay.js';
import type { Sink, Sinks } from '../output/sink.js';
import { passNiceToSession } from './autogroup.js';
import { ProcessGroups } from './process-groups.js';
import { NEVER_RAN, ProgramProcess, type Exit, type Release } from './program-process.js';
import { ValidatingChannel } from './validating-channel.js';

export class Launcher extends EventEmitter<{ message: [ProgramProcess, ToMonitor]; exit: [ProgramProcess] }> {
  /** Those that have not exited. */
  readonly processes = new Set<ProgramProcess>();
  /** Pipes of the program's output that have not been read to their end. */
  openPipes = 0;
  socketPaths: () => string[] = () => [];
  readonly #options: ServeOptions;
  readonly #sinks: Sinks;
  readonly #groups: ProcessGroups;

  constructor(options: ServeOptions, sinks: Sinks) {
    super();
    this.#options = options;
    this.#sinks = sinks;
    if (canFork) becomeSubreaper();
    this.#groups = new ProcessGroups();
  }

  /** With the lowest id that no living process has, since a flake id has few bits for it. */
  identityFor(slot: number): Identity {
    const taken = new Set(Array.from(this.processes, ({ workerId }) => workerId));
    let id = 1;
    while (taken.has(id)) id++;
    return { slot, id };
  }

  /** Loads the program in a new process: a worker, or a first run, which may become the worker of that slot. */
  spawn(release: Release, slot: number, isFirstRun = false): ProgramProcess {
    const identity = this.identityFor(slot);
    const proc = this.#add(release);
    proc.assume(identity);
    const childEnds: number[] = [];
    try {
      const { args, env } = this.#command(release, identity, isFirstRun);
      const [channel, childEnd] = isFirstRun ? this.#openChannel(proc) : [];
      if (childEnd !== undefined) childEnds.push(childEnd);
      const output = [this.#sinks.stdout, this.#sinks.stderr].map((sink) => this.#outputTo(sink, childEnds));
      // Under node:cluster a line that is written to descriptor 3 does not fail.
      const third = openSync(devNull, 'r+');
      childEnds.push(third);
      const unused = Array<'ignore'>(CHANNEL_FD - 4).fill('ignore');
      const hasAddon = canFork && env.FORKALL_DISABLE !== '1';
      if (canFork) serveAddon().spawnInOwnGroups(hasAddon);
      const child = spawn(process.execPath, args, {
        cwd: this.#options.directory,
        env,
        stdio: ['ignore', ...output, third, ...unused, childEnd ?? 'ipc'],
        // Ctrl-C is for the monitor alone. Without the addon, only a new session gives a new process group.
        detached: !hasAddon && process.platform !== 'win32',
      });
      child.on('error', (error) => neverRan(proc, error));
      if (child.pid === undefined) return proc;
      if (!hasAddon) passNiceToSession(child);
      proc.onPid(child.pid);
      this.#follow(proc, child, channel);
    } catch (error) {
      neverRan(proc, error);
    } finally {
      if (canFork) serveAddon().spawnInOwnGroups(false);
      for (const fd of childEnds) closeSync(fd);
    }
    return proc;
  }

  /** Sends `request` to `parent`, with the channel of the process that it is to fork. */
  fork(parent: ProgramProcess, request: ToProgram): ProgramProcess {
    const proc = this.#add(parent.release, parent);
    if (request.type === 'fork' && request.identity !== undefined) proc.assume(request.identity);
    let channel, childEnd;
    try {
      [channel, childEnd] = this.#openChannel(proc);
      parent.send(request, childEnd);
      parent.keepRunningUntil(() => proc.pid !== undefined || proc.exit !== undefined);
      this.#reapFork(proc, channel);
    } catch (error) {
      neverRan(proc, error);
    }
    if (childEnd !== undefined) closeSync(childEnd);
    return proc;
  }

  /** For a process that `parent` has forked unasked. `fd` is its channel, unless the kernel has dropped that. */
  adopt(parent: ProgramProcess, fd: number | undefined): ProgramProcess {
    const proc = this.#add(parent.release, parent);
    if (fd === undefined) process.nextTick(() => proc.onExit(NEVER_RAN));
    else this.#reapFork(proc, this.#attach(proc, fd));
    return proc;
  }

  #reapFork(proc: ProgramProcess, channel: ValidatingChannel): void {
    const onExit = (waitStatus: number): void => {
      channel.flush();
      proc.onExit(decodeWaitStatus(waitStatus));
    };
    proc.once('pid', (pid) => adopt(pid, onExit, proc.createdAt));
  }

  #add(release: Release, parent?: ProgramProcess): ProgramProcess {
    const proc = new ProgramProcess(release);
    this.processes.add(proc);
    this.#groups.add(proc, parent);
    proc.on('message', (message) => this.emit('message', proc, message));
    return proc.once('exit', () => {
      this.processes.delete(proc);
      this.emit('exit', proc);
    });
  }

  #command(
    { env }: Release,
    identity: Identity,
    isFirstRun: boolean,
  ): { args: string[]; env: NodeJS.ProcessEnv } {
    const { entry, args, waitReady, drainTimeout, share, listens, sticky } = this.#options;
    const { pm2Variables, instanceVariable, readyTimeout, tagOutput } = this.#options;
    const options = {
      entry,
      args,
      waitReady,
      drainTimeout,
      share,
      listens,
      sticky,
      pm2Variables,
      instanceVariable,
      readyTimeout,
      tagOutput,
    };
    const state = { monitorPid: process.pid, socketPaths: this.socketPaths(), identity, isFirstRun };
    const { preload, main } = bootstrapFiles(findInstallation(this.#options));
    const { nodeFlags } = this.#options;
    const own = preloadFirst(preload, env.NODE_OPTIONS);
    const launch: ServeLaunch = { supervisor: 'serve', ...own.launch, ...options, ...state };
    return {
      // The entry is only there to be seen in `ps`, and to leave room for the process's title.
      args: [...own.flags, ...nodeFlags, '--', main, entry],
      env: { ...env, ...own.variables, [LAUNCH_VARIABLE]: JSON.stringify(launch) },
    };
  }

  #openChannel(proc: ProgramProcess): [ValidatingChannel, childEnd: number] {
    const [ownEnd, childEnd] = serveAddon().openChannel();
    return [this.#attach(proc, ownEnd), childEnd];
  }

  #attach(proc: ProgramProcess, fd: number): ValidatingChannel {
    const channel = new ValidatingChannel(fd, false);
    proc.connect(channel, () => proc.pid === undefined && proc.onExit(NEVER_RAN));
    return channel;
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

  /** The exit is reported only after the last message. */
  #follow(proc: ProgramProcess, child: ChildProcess, channel: ValidatingChannel | undefined): void {
    leaveToLibuv(child);
    if (child.stdout) this.#relay(child.stdout, this.#sinks.stdout);
    if (child.stderr) this.#relay(child.stderr, this.#sinks.stderr);
    let exit: Exit | undefined;
    if (channel === undefined) proc.connect(ipcChannel(child), () => exit && proc.onExit(exit));
    child.once('exit', (code, signal) => {
      exit = { code, signal };
      channel?.flush();
      if (!child.connected) proc.onExit(exit);
    });
  }
}

/** In a later tick, so that callers can listen for 'exit' first. */
function neverRan(proc: ProgramProcess, error: unknown): void {
  proc.failure = toFailure(error);
  process.nextTick(() => proc.onExit(NEVER_RAN));
}
