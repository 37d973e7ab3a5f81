import { basename, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { codedError } from '../errors.js';
import { canFork } from '../native/load.js';
import { findEntry } from '../serve/load-entry.js';
import { usableCpus } from '../serve/monitor/host/cpu-limit.js';
import { logicalDirectory } from '../serve/monitor/host/directory.js';
import { readEnvironment } from '../serve/monitor/host/env-files.js';
import { DEFAULT_REFORK_AFTER, MAX_WORKERS, type ServeOptions } from '../serve/options.js';
import * as values from './values.js';
import { applyVariables } from './variables.js';

type Flags = Omit<
  ServeOptions,
  'directory' | 'entry' | 'args' | 'name' | 'workers' | 'nodeFlags' | 'envFiles'
> & {
  name?: string;
  workers: number | 'auto';
  import?: string[];
  require?: string[];
  nodeArg?: string[];
  envFile?: string[];
};

const EPILOGUE = `
Each option can also be a variable: FORKALL_WORKERS=4, FORKALL_DRAIN_TIMEOUT=10s, FORKALL_FORK=0.

Signals: TERM or INT drain and stop, and a second one stops at once; HUP loads new code;
USR2 reforks from a warm worker; TTIN and TTOU add and remove a worker.

Example:
  forkall serve app.js --workers 4 --env-file .env -- --port 3000`;

export function addServeCommand(program: Command): void {
  const command = program
    .command('serve')
    .summary('load a program once, and serve it on forked workers')
    .description('Loads a program that calls listen(), and serves it on forked workers.')
    .usage('<entry> [options] [-- arguments]')
    .argument('<entry>', 'the file that you would give to node')
    .argument('[arguments...]', "the program's own, after --")
    .addHelpText('after', EPILOGUE)
    .action(async (entry: string, args: string[]) => {
      applyVariables(command);
      const options = settle(entry, args, command.opts<Flags>());
      const { runMonitor } = await import('../serve/monitor/monitor.js');
      process.exit(await runMonitor(options));
    });
  for (const option of serveOptions()) command.addOption(option);
}

function serveOptions(): Option[] {
  const valued = <T>(flags: string, help: string, parse: (text: string) => T, fallback?: string) => {
    const option = new Option(flags, help).argParser(parse);
    return fallback === undefined ? option : option.default(parse(fallback), fallback);
  };
  const repeated = (flags: string, help: string) =>
    new Option(flags, `${help}; may be repeated`).argParser((text, earlier: string[] = []) => [
      ...earlier,
      text,
    ]);
  const reforkAfter = DEFAULT_REFORK_AFTER.join().replace('Infinity', 'off');
  return [
    valued(
      '-w, --workers <count>',
      "how many; auto is the cgroup's CPU limit",
      values.parseWorkersOrAuto,
      'auto',
    ),
    repeated('--import <module>', 'as for node: a tracer or a loader'),
    repeated('-r, --require <module>', 'as for node'),
    repeated('--node-arg <flag>', 'any flag of node, as in --node-arg=--max-old-space-size=512'),
    repeated('--env-file <path>', 'variables for the program, read again at each reload'),
    new Option('--watch', 'reload when a source file changes').default(false),
    new Option('--wait-ready', "the program has loaded when it calls process.send('ready')").default(false),
    valued('--start-timeout <time>', 'for the program to listen', values.parsePositiveDuration, '30s'),
    valued(
      '--min-uptime <time>',
      'that new workers must survive to replace old ones',
      values.parseDuration,
      '500ms',
    ),
    valued('--drain-timeout <time>', 'for a worker to finish its connections', values.parseDuration, '25s'),
    valued(
      '--stuck-timeout <time>',
      'replace a worker whose loop stands still; 0 is never',
      values.parseDuration,
      '30s',
    ),
    valued(
      '--max-memory <size>',
      'replace a worker with more private memory, such as 512M',
      values.parseSize,
    ),
    valued(
      '--refork-after <requests>',
      'refork when a worker has answered so many',
      values.parseRequestCounts,
      reforkAfter,
    ),
    valued(
      '--metrics <[host:]port>',
      'serve /metrics, /livez and /readyz, on loopback by default',
      values.parseAddress,
    ),
    new Option('--log-format <format>', "of forkall's own lines").choices(['text', 'json']).default('text'),
    new Option('--name <name>', "for status, reload and stop (default: the entry's name)"),
    new Option('--control <path>', 'the control socket (default: in a private temporary folder)'),
    new Option('--no-spare', 'keep no worker forked ahead to replace one that dies'),
    new Option('--no-fork', 'spawn the workers, as where forking is unsupported'),
  ];
}

/** Refuses what can be refused before anything starts. */
function settle(entry: string, args: string[], flags: Flags): ServeOptions {
  findEntry(entry);
  const directory = logicalDirectory();
  // ".." leads out of the real folder, not out of the link.
  const locate = (path: string): string => resolve(path.split(/[\\/]/).includes('..') ? '' : directory, path);
  const envFiles = (flags.envFile ?? []).map(locate);
  readEnvironment(envFiles);
  return {
    ...flags,
    directory,
    entry: locate(entry),
    args,
    name: flags.name ?? basename(entry).replace(/\.[cm]?[jt]sx?$/, ''),
    workers: flags.workers === 'auto' ? Math.min(usableCpus(), MAX_WORKERS) : flags.workers,
    fork: flags.fork && canFork,
    envFiles,
    nodeFlags: [
      ...process.execArgv,
      ...(flags.nodeArg ?? []).map(checkNodeFlag),
      ...(flags.require ?? []).flatMap((module) => ['--require', module]),
      ...(flags.import ?? []).flatMap((module) => ['--import', module]),
    ],
  };
}

function checkNodeFlag(flag: string): string {
  if (/^--?\w/.test(flag)) return flag;
  throw codedError(
    'ERR_SERVE_OPTION',
    `--node-arg ${flag} is not a flag. Join a flag and its value with "=".`,
  );
}
