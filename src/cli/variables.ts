import type { Command, Option } from 'commander';
import { codedError } from '../errors.js';
import { adviceOf, parseSwitch, shorten } from './values.js';

/**
 * Gives each option that has no value yet that of its FORKALL_ variable. Commander's own support would take
 * FORKALL_WATCH=0 for "on", and an empty variable for a value.
 */
export function applyVariables(command: Command, variables: NodeJS.ProcessEnv): void {
  for (const option of command.options) {
    const key = option.attributeName();
    const variable = `FORKALL_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
    if (!isGiven(command, key)) applyVariable(command, option, variable, variables);
  }
}

/** Hosts such as Heroku and Render set it to the number of processes that fit. */
export function applyWebConcurrency(command: Command, variables: NodeJS.ProcessEnv): void {
  if (isGiven(command, 'workers') || isGiven(command, 'instances')) return;
  const option = command.options.find(({ long }) => long === '--workers')!;
  applyVariable(command, option, 'WEB_CONCURRENCY', variables);
}

function applyVariable(command: Command, option: Option, name: string, variables: NodeJS.ProcessEnv): void {
  const text = variables[name];
  if (!text) return;
  try {
    command.setOptionValueWithSource(option.attributeName(), parse(option, text), 'env');
  } catch (error) {
    throw codedError('ERR_SERVE_OPTION', shorten(`${name}=${text} is not valid. ${adviceOf(error)}`));
  }
}

export function isGiven(command: Command, key: string): boolean {
  return (command.getOptionValueSource(key) ?? 'default') !== 'default';
}

/** Debian's sh drops variables with names such as "app.port". The first lines of main.ts save them in FORKALL_ENVIRON. */
export function restoreEnvironment(): void {
  const dropped = Buffer.from(process.env.FORKALL_ENVIRON ?? '', 'base64').toString();
  delete process.env.FORKALL_ENVIRON;
  for (const variable of dropped.split('\0')) {
    const end = variable.indexOf('=');
    if (end > 0) process.env[variable.slice(0, end)] = variable.slice(end + 1);
  }
}

function parse(option: Option, text: string): unknown {
  if (!option.required) return parseSwitch(text);
  return option.parseArg === undefined ? text : option.parseArg(text, undefined);
}
