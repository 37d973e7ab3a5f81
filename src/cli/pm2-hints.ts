// What to say when a command line fails because it was written for pm2.
const COMMANDS = new Map([
  ['start', 'serve'],
  ['restart', 'reload'],
  ['startOrReload', 'reload'],
  ['delete', 'stop'],
  ['kill', 'stop'],
  ...['l', 'ls', 'ps'].map((name) => [name, 'list'] as const),
  ...['describe', 'desc', 'info', 'show', 'monit'].map((name) => [name, 'status'] as const),
  ['jlist', 'list --json'],
  ['profile:cpu', 'profile'],
  ['profile:mem', 'heap-snapshot'],
]);

const FLAGS = new Map([
  ['-n', '--name'],
  ['--only', '--app'],
  ['--max-memory-restart', '--max-memory'],
  ['--kill-timeout', '--drain-timeout, with a unit; --signal-first runs the handlers before the drain'],
  ['--listen-timeout', '--start-timeout, with a unit'],
  ['--node-args', '--node-arg, once for each flag'],
  ['--interpreter-args', '--node-arg, once for each flag'],
  ['--interpreter', '--import, as in --import tsx'],
  ['--ignore-watch', 'ignore_watch in an ecosystem file'],
  ['--log-type', '--log-format'],
  ['--update-env', 'not needed: each reload reads --env-file again'],
  ['--no-daemon', 'not needed: forkall stays in the foreground'],
]);

export function pm2Hint(args: readonly string[]): string | undefined {
  const command = COMMANDS.get(args[0] ?? '');
  if (command !== undefined) return `pm2's "${args[0]}" is "forkall ${command}".`;
  const flag = args.map((arg) => arg.split('=')[0]!).find((name) => FLAGS.has(name));
  return flag && `pm2's ${flag} is ${FLAGS.get(flag)}.`;
}
