// The commands that look inside one worker of a running service.
import { Option, type Command } from 'commander';
import type { Request, Results } from '../serve/monitor/control/protocol.js';
import { printable, showBytes } from '../text.js';
import { ask } from './client.js';
import { RecordingFile } from './recording-file.js';
import { addServiceCommand } from './service-command.js';
import { parsePositiveDuration, refuse } from './values.js';

interface Options {
  worker?: number;
  output: string;
  duration: number;
  port?: number;
  close?: boolean;
}

const PROFILE_DURATION = 10_000;

export function addDiagnosticCommands(program: Command): void {
  const add = (name: string, description: string, run: (path: string, options: Options) => Promise<string>) =>
    addServiceCommand(program.command(name), description, (path, command) => run(path, command.opts()));
  const workerOption = (choice: string) =>
    new Option('--worker <number>', `its number, as in status (default: ${choice})`).argParser(
      wholeNumber(1, Infinity, "a worker's number, from 1"),
    );
  const outputOption = () =>
    new Option('-o, --output <path>', 'a file, or a folder for one').default('.', 'this folder');

  add('profile', "write a worker's CPU profile", async (path, { worker, output, duration }) => {
    const { line } = await record(path, { command: 'profile', worker, duration }, output, 'cpuprofile');
    return line;
  })
    .addOption(workerOption('the busiest'))
    .addOption(outputOption())
    .addOption(
      new Option('--duration <time>', 'for how long')
        .argParser(parsePositiveDuration)
        .default(PROFILE_DURATION, '10s'),
    );

  add('heap-snapshot', "write a snapshot of a worker's heap", async (path, { worker, output }) => {
    const { line, result } = await record(path, { command: 'heap-snapshot', worker }, output, 'heapsnapshot');
    if (result.clientsWaited) {
      const cause = `The only worker took the snapshot itself, since ${result.noFork}`;
      console.error(
        printable(`forkall: ${cause}. Clients waited meanwhile; a second worker would serve them.`),
      );
    }
    return line;
  })
    .addOption(workerOption('the one with the largest heap'))
    .addOption(outputOption());

  add(
    'inspect',
    "open a worker's inspector on loopback, or close it",
    async (path, { worker, port, close }) => {
      const lines = (await ask(path, { command: 'inspect', worker, port, close })).map((one) =>
        close
          ? `Closed the inspector of ${nameOf(one)}.`
          : `The inspector of ${nameOf(one)} is at ${printable(one.url)}\n` +
            'Attach from chrome://inspect. Any user of this machine can, until "forkall inspect --close".',
      );
      return lines.join('\n') || 'No inspector was open.';
    },
  )
    .addOption(workerOption('the first; with --close, all'))
    .addOption(
      new Option('--port <port>', '0 is any free one (default: 9229)')
        .argParser(wholeNumber(0, 65_535, 'a port from 0 to 65535'))
        .conflicts('close'),
    )
    .option('--close', 'close it');
}

async function record<Name extends 'profile' | 'heap-snapshot'>(
  path: string,
  request: Request & { command: Name },
  output: string,
  extension: string,
): Promise<{ line: string; result: Results[Name] }> {
  const file = new RecordingFile(output);
  const result = await ask<Name>(path, request, 0, file);
  const time = new Date().toISOString().replace(/[-:]/g, '');
  const written = file.finish(`worker-${result.worker}-${time}.${extension}`);
  return { line: `Wrote ${printable(written)} (${showBytes(file.size)}), from ${nameOf(result)}.`, result };
}

const nameOf = ({ worker, pid }: Results['profile']): string => `worker ${worker} (pid ${pid})`;

const wholeNumber = (min: number, max: number, expected: string) => (text: string) => {
  if (/^\d{1,9}$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  return refuse(expected);
};
