// From what a person would type to the file that node must run: `app.js`, `next start`, `npm start`, `node app.js`.
import { basename, delimiter } from 'node:path';
import { codedError, orElse } from '../../errors.js';
import { findEntry } from '../../loading/entry.js';
import { sentence } from '../../text.js';
import { locate } from '../directory.js';
import { checkVariables } from '../env-files.js';
import { isManager, type Manager } from './manager-flags.js';
import { commandFolders, findCommand } from './package-command.js';
import { followManager, type Step } from './package-manager.js';
import { findPnpCommand } from './yarn.js';

export interface Program {
  /** Its working directory, which a package manager may have chosen. */
  directory: string;
  entry: string;
  args: string[];
  nodeFlags: string[];
  variables: Record<string, string>;
}

interface Search {
  program: Program;
  env: NodeJS.ProcessEnv;
  /** How many scripts have led here. */
  depth: number;
  /** Where commands are looked for. */
  folder: string;
  runtime?: Step['runtime'];
}

/** Commands that run the program in a subprocess, where we could not share it, and what to serve instead. */
const LAUNCHERS = new Map([
  ['nest', 'Run "nest build", and serve dist/main.js.'],
  ['nuxt', 'Run "nuxt build", and serve .output/server/index.mjs.'],
  ['nuxi', 'Run "nuxi build", and serve .output/server/index.mjs.'],
  ['nodemon', 'Serve the file itself, with --watch.'],
  ['dotenv', 'Serve the file itself, with --env-file.'],
  ['pm2', 'Serve the file or the ecosystem file itself.'],
  ['pm2-runtime', 'Serve the file or the ecosystem file itself.'],
  ['forkall', 'Serve the file itself.'],
]);

/** Those of node's flags whose value is usually the next word. */
const FLAG_WITH_VALUE =
  /^(?:-r|-C|--(?:require|import|conditions|(?:experimental-)?loader|env-file(?:-if-exists)?))$/;

const MAX_NESTED_SCRIPTS = 8;
const MAX_WORDS = 1000;

/** A file wins over a command of the same name. `env` is what a command would inherit. Throws ERR_ENTRY_NOT_FOUND. */
export function resolveProgram(directory: string, entry: string, args: string[], env = process.env): Program {
  const program: Program = { directory, entry, args, nodeFlags: [], variables: {} };
  if (isProgramFile(directory, entry)) return { ...program, entry: locate(directory, entry) };
  program.variables.PATH = [...commandFolders(directory), env.PATH ?? ''].join(delimiter);
  return resolveCommand([entry, ...args], { program, env, depth: 0, folder: directory });
}

/** Whether the entry is a command, whose flags need no "--" before them. */
export function takesOwnFlags(entry: string): boolean {
  if (isProgramFile('.', entry)) return false;
  return entry === 'node' || isManager(basename(entry)) || findCommand(process.cwd(), entry) !== undefined;
}

export function isProgramFile(directory: string, entry: string): boolean {
  const file = orElse(() => findEntry(locate(directory, entry)));
  // `next` is a command even beside next.json, and `npm` wherever it is installed.
  return file !== undefined && !file.endsWith('.json') && !isManager(basename(entry));
}

function resolveCommand(words: string[], search: Search): Program {
  if (words.length > MAX_WORDS) throw notServable(`A command of over ${MAX_WORDS} words cannot be served.`);
  const { program, folder, runtime } = search;
  const { directory } = program;
  const [command = '', ...args] = words;
  const name = basename(command);
  const [, variable, value] = /^(\w+)=(.*)$/s.exec(command) ?? [];
  if (variable !== undefined) {
    program.variables[variable] = value!;
    return resolveCommand(args, search);
  }
  if (name === 'cross-env' || name === 'env' || name === 'exec') return resolveCommand(args, search);
  if (isManager(name)) return resolveManager(name, args, search);
  if (name === 'node' || name === 'tsx') {
    if (name === 'tsx') program.nodeFlags.push('--import', 'tsx');
    while (args[0]?.startsWith('-'))
      program.nodeFlags.push(...args.splice(0, FLAG_WITH_VALUE.test(args[0]) ? 2 : 1));
    const entry = locate(directory, args.shift() ?? '');
    findEntry(entry);
    return { ...program, entry, args };
  }
  const advice = LAUNCHERS.get(command);
  if (advice !== undefined)
    throw notServable(`${command} starts the program in a process of its own. ${advice}`);
  const archived = runtime && explain(words, () => findPnpCommand(runtime, folder, command));
  const entry = archived ?? findCommand(folder, command) ?? locate(directory, command);
  if (archived !== undefined || isProgramFile(directory, entry)) return { ...program, entry, args };
  const what = search.depth > 0 ? `no script or command "${command}", and ` : '';
  throw notServable(
    `There is ${what}no program at ${entry}. Give the file that you would give to node, or an installed package's command.`,
  );
}

function resolveManager(manager: Manager, args: string[], { program, env, depth, runtime }: Search): Program {
  const step = explain([manager, ...args], () => {
    if (depth === MAX_NESTED_SCRIPTS) throw new Error('its script runs itself');
    return followManager(manager, args, program.directory, { ...env, ...program.variables });
  });
  const { directory } = step;
  checkVariables(Object.entries(step.variables), `the package.json in ${directory}`, 'ERR_ENTRY_NOT_FOUND');
  const variables = { ...program.variables, ...step.variables, PWD: directory };
  return resolveCommand(step.words, {
    program: { ...program, directory, variables },
    env,
    depth: depth + 1,
    folder: step.folder,
    runtime: step.runtime ?? runtime,
  });
}

/** Gives what `find` throws a code, and the command that it is about. */
function explain<T>(words: string[], find: () => T): T {
  try {
    return find();
  } catch (error) {
    throw notServable(sentence(`"${words.join(' ')}" cannot be served: ${(error as Error).message}`));
  }
}

function notServable(message: string): Error {
  return codedError('ERR_ENTRY_NOT_FOUND', message);
}
