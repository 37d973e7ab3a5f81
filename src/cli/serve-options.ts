import { Option } from 'commander';
import { RELOAD_MODES } from '../serve/options.js';
import * as values from './values.js';

export function serveOptions(): Option[] {
  const parsed = <T>(flags: string, help: string, parse: (text: string) => T, fallback?: string) => {
    const option = new Option(flags, help).argParser(parse);
    return fallback === undefined ? option : option.default(parse(fallback), fallback);
  };
  const repeated = (flags: string, help: string) =>
    new Option(flags, `${help}; may be repeated`).argParser(values.collect);
  return [
    parsed(
      '-w, --workers <count>',
      "how many, or else WEB_CONCURRENCY; auto is the cgroup's CPU limit, and a range such as 1-8 follows the load",
      values.parseWorkerRange,
      'auto',
    ),
    parsed(
      '--shrink-after <time>',
      'of little load, before a range gives up a worker',
      values.parsePositiveDuration,
      '30s',
    ),
    parsed(
      '-i, --instances <count>',
      'as for pm2: 0 and max are auto, -1 is one fewer; or a range',
      values.parseInstances,
    ),
    repeated('--import <module>', 'as for node: a tracer or a loader'),
    repeated('-r, --require <module>', 'as for node'),
    repeated('--node-arg <flag>', 'any flag of node, as in --node-arg=--max-old-space-size=512'),
    repeated('--env-file <path>', 'variables for the program, read again at each reload'),
    new Option('--app <name>', 'which app of an ecosystem file'),
    new Option('--env <name>', "which of an ecosystem file's env_<name> blocks"),
    new Option(
      '--sticky',
      'keep each socket.io session, and each client of other protocols, on one worker',
    ).default(false),
    new Option('--sticky-by <what>', 'address keeps all requests of a client on one worker').choices([
      'session',
      'address',
    ]),
    new Option('--watch', 'reload when a source file changes').default(false),
    new Option('--wait-ready', "the program has loaded when it calls process.send('ready')").default(false),
    parsed(
      '--ready-url <path>',
      'a new worker must answer it with 2xx before it gets connections',
      values.parseUrlPath,
    ),
    new Option(
      '--reload-mode <mode>',
      'overlap starts all new workers first, rolling replaces one at a time, restart stops the old first; auto is overlap if the memory allows',
    )
      .choices(RELOAD_MODES)
      .default('auto'),
    parsed('--start-timeout <time>', 'for the program to load', values.parsePositiveDuration, '30s'),
    parsed(
      '--min-uptime <time>',
      'that new workers must survive to replace old ones',
      values.parseDuration,
      '500ms',
    ),
    parsed('--drain-timeout <time>', 'for a worker to finish its connections', values.parseDuration, '25s'),
    parsed('--stop-delay <time>', 'to serve on after TERM, with /readyz at 503', values.parseDuration, '0'),
    new Option(
      '--signal-first',
      "as under pm2, run the program's stop handlers before the worker drains",
    ).default(false),
    parsed(
      '--stuck-timeout <time>',
      'replace a worker whose event loop is blocked; 0 is never',
      values.parseDuration,
      '30s',
    ),
    parsed(
      '--max-memory <size>',
      'replace a worker with more private memory, such as 512M',
      values.parseSize,
    ),
    parsed(
      '--refork-after <requests>',
      'refork when a worker has answered so many',
      values.parseRequestCounts,
      'off',
    ),
    parsed(
      '--metrics <[host:]port>',
      'serve /metrics, /livez and /readyz, on loopback by default',
      values.parseAddress,
    ),
    new Option('--log-format <format>', "of forkall's own lines").choices(['text', 'json']).default('text'),
    new Option('--tag-output', "begin each line of the program's output with its worker").default(false),
    new Option('--name <name>', "for status, reload and stop (default: the entry's name)"),
    new Option('--control <path>', 'the control socket (default: in a private temporary folder)'),
    new Option(
      '--share <what>',
      'auto stops the mold before anything that belongs to one process; all does not; libraries runs none of the program in it',
    )
      .choices(['auto', 'all', 'libraries'])
      .default('auto'),
    new Option('--no-listen', 'the program need not listen: a queue consumer, a scheduler'),
    new Option('--replace-first-worker', 'restart worker 1 as a fork, which takes less memory'),
    new Option('--no-spare', 'keep no worker forked ahead to replace one that dies'),
    new Option('--no-pm2-variables', 'set neither NODE_APP_INSTANCE nor pm_id in the workers'),
    new Option('--no-fork', 'spawn the workers, as where forking is unsupported'),
  ];
}
