// A group's first worker is spawned as Node would, but with our preload before all other modules.
import type { Command } from '../../internals/spawn.js';
import { bootstrapFiles, LAUNCH_VARIABLE, preloadFirst } from '../../prefork/bootstrap/launch.js';
import type { ClusterLaunch } from '../messages.js';
import { commandOf, isReplaced, type Request } from './request.js';

const PRELOAD = bootstrapFiles().preload;

/** `control` is the worker's end of the group's channel. */
export function firstCommand(request: Request, control: number, privateVariables: Iterable<string>): Command {
  const { stdio } = request.spawn.options;
  const { args, envPairs } = commandOf(request);
  const own = preloadFirst(PRELOAD, request.variables.get('NODE_OPTIONS'));
  const fds = [...stdio.keys()];
  const launch: ClusterLaunch = {
    supervisor: 'cluster',
    control: stdio.length,
    given: fds.filter((fd) => fd < 3 || stdio[fd]!.type !== 'ignore'),
    replaced: fds.filter((fd) => isReplaced(stdio[fd]!, fd)),
    privateVariables: [...privateVariables],
    ...own.launch,
  };
  const preloading = `NODE_OPTIONS=${own.variables.NODE_OPTIONS}`;
  return {
    args: args.toSpliced(1, 0, ...own.flags),
    envPairs: [
      ...envPairs.map((pair) => (pair.startsWith('NODE_OPTIONS=') ? preloading : pair)),
      `${LAUNCH_VARIABLE}=${JSON.stringify(launch)}`,
    ],
    stdio: [...stdio, { type: 'fd', fd: control }],
  };
}
