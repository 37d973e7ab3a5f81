#!/usr/bin/env sh
// 2>/dev/null; FORKALL_ENVIRON=$(grep -zv '^[A-Za-z_][A-Za-z0-9_]*=' /proc/$$/environ 2>/dev/null | base64) exec node -- "$0" "$@"
// The line above is for sh. Without its "--", Node would read our --env-file too; and BusyBox has no `env -S`.
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { toFailure } from '../serve/messages.js';
import { printable } from '../text.js';
import { addControlCommands } from './control.js';
import { pm2Hint } from './pm2-hints.js';
import { addServeCommand } from './serve.js';
import { restoreEnvironment } from './variables.js';

const USAGE_STATUS = 2;
const USAGE_CODES = ['ERR_ENTRY_NOT_FOUND', 'ERR_SERVE_ECOSYSTEM', 'ERR_SERVE_ENV_FILE', 'ERR_SERVE_OPTION'];

restoreEnvironment();

const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');

const program = new Command('forkall')
  .description('Runs a Node.js server on forked workers that share its memory.')
  .version((JSON.parse(manifest) as { version: string }).version, '-v, --version')
  .enablePositionalOptions()
  .showHelpAfterError(pm2Hint(process.argv.slice(2)) ?? 'Add --help to see what can be given.')
  .exitOverride();
addServeCommand(program);
addControlCommands(program);
// What is loaded here stays in the monitor's memory for as long as the service runs.
if (process.argv[2] !== 'serve') {
  (await import('./list.js')).addListCommand(program);
  (await import('./diagnostics.js')).addDiagnosticCommands(program);
  (await import('./doctor.js')).addDoctorCommand(program);
}

// As with `node app.js`.
if (/\.[cm]?[jt]s$/.test(process.argv[2] ?? '')) {
  program.showHelpAfterError(`Did you mean "forkall serve ${printable(process.argv[2]!)}"?`);
}

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : USAGE_STATUS);
  const { message, code } = toFailure(error);
  if (code === undefined) throw error;
  console.error(`forkall: ${printable(`${message} [${code}]`)}`);
  process.exit(USAGE_CODES.includes(code) ? USAGE_STATUS : 1);
});
