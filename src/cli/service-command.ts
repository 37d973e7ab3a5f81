import type { Command } from 'commander';
import { codedError } from '../errors.js';
import { printable } from '../text.js';
import { findService } from './find-service.js';

/** Makes a command one that talks to a running service. `run` gets its control socket, and returns what to print. */
export function addServiceCommand(
  command: Command,
  description: string,
  run: (path: string, command: Command) => Promise<string>,
): Command {
  return command
    .description(description)
    .argument('[service]', 'its name, entry or pid (default: the one started here)')
    .option('--control <path>', 'the control socket, if serve was given one (or FORKALL_CONTROL)')
    .action(async () => {
      const path = await findService({
        wanted: command.processedArgs.at(-1) as string | undefined,
        control: command.opts<{ control?: string }>().control,
        onGuess({ name, pid, directory }) {
          const service = `${name} (pid ${pid}), from ${directory}`;
          if (command.name() === 'stop') {
            const message = `No service was started here. If you mean ${service}, name it: forkall stop ${pid}`;
            throw codedError('ERR_SERVE_AMBIGUOUS', message);
          }
          if (command.name() !== 'status') console.error(printable(`The only service is ${service}.`));
        },
      });
      console.log(await run(path, command));
    });
}
