// Makes the program's processes, by spawning or by asking one of them to fork.
import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { decodeWaitStatus } from '../../../fork/child.js';
import { adopt, becomeSubreaper, leaveToLibuv } from '../../../ipc/reaper.js';
import { sharingNothing } from '../../../loading/sharing.js';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import { ipcChannel } from '../../ipc-channel.js';
import { CHANNEL_FD, toFailure, type ServeLaunch, type ToMonitor, type ToProgram } from '../../messages.js';
import type { ServeOptions } from '../../options.js';
import { bootstrapFiles, LAUNCH_VARIABLE, preloadFirst } from '../../../prefork/bootstrap/launch.js';
import type { Identity } from '../../../prefork/worker/identity.js';
import { findInstallation } from '../host/installation.js';
import { ProgramOutput } from '../output/program-output.js';
import type { Sinks } from '../output/sink.js';
import { passNiceToSession } from './autogroup.js';
import { findLimits, flagsToStart, type Limits } from './limits.js';
import { ProcessGroups } from './process-groups.js';
import { NEVER_RAN, ProgramProcess, type Exit, type Release } from './program-process.js';
import { ValidatingChannel } from './validating-channel.js';

export class Launcher extends EventEmitter<{ message: [ProgramProcess, ToMonitor]; exit: [ProgramProcess] }> {
  /** Those that have not exited. */
  readonly processes = new Set<ProgramProcess>();
  readonly output: ProgramOutput;
  socketPaths: () => string[] = () => [];
  readonly #options: ServeOptions;
  readonly #groups: ProcessGroups;

  constructor(options: ServeOptions, sinks: Sinks) {
    super();
    this.#options = options;
    this.output = new ProgramOutput(sinks, options);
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
      const limits = findLimits(this.#options.nodeFlags, release.env);
      const mayFork = isFirstRun && limits.noFork === undefined;
      if (isFirstRun && limits.noFork !== undefined) reportNoMold(proc, limits.noFork);
      const { args, env } = this.#command(release, identity, mayFork, limits);
      const [channel, childEnd] = mayFork ? this.#openChannel(proc) : [];
      if (childEnd !== undefined) childEnds.push(childEnd);
      if (channel !== undefined) this.output.expectMold(proc, () => channel.flush());
      const output = this.output.open(proc, childEnds);
      // Under node:cluster a line that is written to descriptor 3 does not fail.
      const third =
        process.permission?.has('fs.write', devNull) === false ? 'ignore' : openSync(devNull, 'r+');
      if (third !== 'ignore') childEnds.push(third);
      const unused = Array<'ignore'>(CHANNEL_FD - 4).fill('ignore');
      const hasAddon = canFork && limits.noFork === undefined;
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
    proc.on('message', (message) => {
      if (message.type === 'output') this.output.onMessage(proc, message.stream);
      this.emit('message', proc, message);
    });
    return proc.once('exit', () => {
      this.processes.delete(proc);
      this.emit('exit', proc);
    });
  }

  #command(
    { env }: Release,
    identity: Identity,
    isFirstRun: boolean,
    { hasPermissions }: Limits,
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
    const dist = findInstallation(this.#options);
    const { preload, main } = bootstrapFiles(dist);
    const { nodeFlags } = this.#options;
    const own = preloadFirst(preload, env.NODE_OPTIONS);
    const flags = [...own.flags, ...(hasPermissions ? flagsToStart(dist, entry) : [])];
    const launch: ServeLaunch = {
      supervisor: 'serve',
      ...own.launch,
      ownFlags: flags.length,
      ...options,
      ...state,
    };
    return {
      // The entry is only there to be seen in `ps`, and to leave room for the process's title.
      args: [...flags, ...nodeFlags, '--', main, entry],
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

  /** The exit is reported only after the last message. */
  #follow(proc: ProgramProcess, child: ChildProcess, channel: ValidatingChannel | undefined): void {
    leaveToLibuv(child);
    if (child.stdout) this.output.relay(proc, 'stdout', child.stdout);
    if (child.stderr) this.output.relay(proc, 'stderr', child.stderr);
    let exit: Exit | undefined;
    if (channel === undefined) proc.connect(ipcChannel(child), () => exit && proc.onExit(exit));
    child.once('exit', (code, signal) => {
      exit = { code, signal };
      channel?.flush();
      if (!child.connected) proc.onExit(exit);
    });
  }
}

/** For a plain worker that stands in for a first run, which would say this once it has loaded. */
function reportNoMold(proc: ProgramProcess, reason: string): void {
  proc.prependListener('message', ({ type }) => {
    if (type === 'ready') proc.emit('message', { type: 'no-mold', sharing: sharingNothing(reason) });
  });
}

/** In a later tick, so that callers can listen for 'exit' first. */
function neverRan(proc: ProgramProcess, error: unknown): void {
  proc.failure = toFailure(error);
  process.nextTick(() => proc.onExit(NEVER_RAN));
}
