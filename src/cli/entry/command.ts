// A command of ours whose entry may be another command, with flags of its own.
import { basename } from 'node:path';
import { Command, type ErrorOptions, type ParseOptionsResult } from 'commander';
import { shorten } from '../values.js';
import { isManager } from './manager-flags.js';
import { takesOwnFlags } from './resolve.js';

export class EntryCommand extends Command {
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
