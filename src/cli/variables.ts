import type { Command, Option } from 'commander';
import { codedError } from '../errors.js';
import { parseSwitch } from './values.js';

/**
 * Gives each option that the command line left out the value of its FORKALL_ variable. Commander's own support would
 * take FORKALL_WATCH=0 for "on", and an empty variable for a value.
 */
export function applyVariables(command: Command): void {
  for (const option of command.options) {
    const key = option.attributeName();
    const variable = `FORKALL_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
    const text = process.env[variable];
    if (!text || command.getOptionValueSource(key) === 'cli') continue;
    try {
      command.setOptionValueWithSource(key, parse(option, text), 'env');
    } catch (error) {
      const advice = (error as Error).message.replace(/ \[\w+\]$/, '');
      throw codedError('ERR_SERVE_OPTION', `${variable}=${text} is not valid. ${advice}`);
    }
  }
}

function parse(option: Option, text: string): unknown {
  if (!option.required) return parseSwitch(text);
  return option.parseArg === undefined ? text : option.parseArg(text, undefined);
}
