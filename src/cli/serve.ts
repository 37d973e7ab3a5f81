import { basename } from 'node:path';
import { Command, type ErrorOptions, type ParseOptionsResult } from 'commander';
import { isManager } from './entry/manager-flags.js';
import { takesOwnFlags } from './entry/resolve.js';
import { serveOptions } from './serve-options.js';
import { resolveOptions } from './resolve-options.js';
import { shorten } from './values.js';

const EPILOGUE = `
Each option can also be a variable: FORKALL_WORKERS=4, FORKALL_DRAIN_TIMEOUT=10s, FORKALL_FORK=0.

Signals: TERM or INT drain and stop, and a second one stops at once; HUP loads new code;
USR2 forks new workers that share more; TTIN and TTOU add and remove a worker.

Examples:
  forkall serve app.js --workers 4 --env-file .env -- --port 3000
  forkall serve next start -p 3000
  forkall serve npm start --workspace api
  forkall serve ecosystem.config.js --app api --env production`;

class ServeCommand extends Command {
  /** As under npx, a package's command gets the flags that are not ours. */
  override parseOptions(given: string[]): ParseOptionsResult {
    const args = spellOutManagerFlags(given);
    const end = args.includes('--') ? args.indexOf('--') : args.length;
    const { operands, unknown } = super.parseOptions(args.slice(0, end));
    const after = args.slice(end + 1);
    const [entry] = operands;
    const asksForHelp = unknown[0] === '--help' || unknown[0] === '-h';
    if (entry === undefined || asksForHelp || !takesOwnFlags(entry))
      return { operands: [...operands, ...after], unknown };
    const words = [...operands, ...unknown];
    // In "npm start -- --port 80" the separator is npm's too. In "npm -- start" it is only ours.
    const isNpms = basename(entry) === 'npm' && words.length > 1 && after.length > 0;
    return { operands: [...words, ...(isNpms ? ['--'] : []), ...after], unknown: [] };
  }

  override error(message: string, options?: ErrorOptions): never {
    return super.error(shorten(message), options);
  }
}

/** -w and -r are flags of ours too. They are the package manager's where they cannot be meant for us. */
function spellOutManagerFlags(args: string[]): string[] {
  const start = args.findIndex((arg) => isManager(basename(arg)));
  if (start < 0) return args;
  const isPnpm = basename(args[start]!) === 'pnpm';
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return args.map((arg, index) => {
    if (index <= start || index >= end) return arg;
    if (arg === '-r' && isPnpm && index === start + 1) return '--recursive';
    if (arg !== '-w' || /^(?:\d|(?:auto|max)$)/i.test(args[index + 1] ?? '0')) return arg;
    return isPnpm ? '--workspace-root' : '--workspace';
  });
}

export function addServeCommand(program: Command): void {
  const command = new ServeCommand('serve')
    .copyInheritedSettings(program)
    .summary('load a program once, and serve it on forked workers')
    .description('Loads a program, and runs it on forked workers that share its memory.')
    .usage('<entry> [options] [-- arguments]')
    .argument('<entry>', "the file that you would give to node, a package's command, or pm2's ecosystem file")
    .argument('[arguments...]', "the program's own, after --")
    .addHelpText('after', EPILOGUE)
    .action(async (entry: string, args: string[]) => {
      const { options, notices } = await resolveOptions(command, entry, args);
      const { runMonitor } = await import('../serve/monitor/monitor.js');
      process.exit(await runMonitor(options, notices));
    });
  for (const option of serveOptions()) command.addOption(option);
  program.addCommand(command);
}
