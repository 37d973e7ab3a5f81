import type { Command } from 'commander';
import { EntryCommand } from './entry/command.js';
import { serveOptions } from './serve-options.js';
import { resolveOptions } from './resolve-options.js';

const EPILOGUE = `
Each option can also be a variable: FORKALL_WORKERS=4, FORKALL_DRAIN_TIMEOUT=10s, FORKALL_FORK=0.

Signals: TERM or INT drain and stop, and a second one stops at once; HUP loads new code;
USR2 forks new workers that share more; TTIN and TTOU add and remove a worker.

Examples:
  forkall serve app.js --workers 4 --env-file .env -- --port 3000
  forkall serve next start -p 3000
  forkall serve npm start --workspace api
  forkall serve ecosystem.config.js --app api --env production`;

export function addServeCommand(program: Command): void {
  const command = new EntryCommand('serve')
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
