// From what a person would type to the file that node must run: `app.js`, `next start`, `npm start`, `node app.js`.
import { basename, delimiter } from 'node:path';
import { codedError, orElse } from '../../errors.js';
import { findEntry } from '../../loading/entry.js';
import { locate } from '../directory.js';
import { commandFolders, findCommand, readManifest } from './package-command.js';
import { needsShell, splitWords } from './words.js';

export interface Program {
  entry: string;
  args: string[];
  nodeFlags: string[];
  variables: Record<string, string>;
}

const PACKAGE_MANAGERS = new Set(['npm', 'pnpm', 'yarn']);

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

/** A file wins over a command of the same name. Throws ERR_ENTRY_NOT_FOUND. */
export function resolveProgram(directory: string, entry: string, args: string[]): Program {
  const program: Program = { entry, args, nodeFlags: [], variables: {} };
  if (isProgramFile(directory, entry)) return { ...program, entry: locate(directory, entry) };
  program.variables.PATH = [...commandFolders(directory), process.env.PATH ?? ''].join(delimiter);
  return resolveCommand(directory, [entry, ...args], program, 0);
}

/** Whether the entry is a command, whose flags need no "--" before them. */
export function takesOwnFlags(entry: string): boolean {
  return !isProgramFile('.', entry) && (entry === 'node' || findCommand(process.cwd(), entry) !== undefined);
}

export function isProgramFile(directory: string, entry: string): boolean {
  const file = orElse(() => findEntry(locate(directory, entry)));
  // `next` is a command even beside next.json, and `npm` wherever it is installed.
  return file !== undefined && !file.endsWith('.json') && !PACKAGE_MANAGERS.has(basename(entry));
}

function resolveCommand(directory: string, words: string[], program: Program, depth: number): Program {
  const [command = '', ...args] = words;
  const name = basename(command);
  const resolveRest = (rest: string[]) => resolveCommand(directory, rest, program, depth);
  const [, variable, value] = /^(\w+)=(.*)$/s.exec(command) ?? [];
  if (variable !== undefined) {
    program.variables[variable] = value!;
    return resolveRest(args);
  }
  if (name === 'cross-env' || name === 'env' || name === 'exec' || name === 'npx') return resolveRest(args);
  if (PACKAGE_MANAGERS.has(name)) {
    return resolveCommand(directory, scriptWords(directory, words, program, depth), program, depth + 1);
  }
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
  const entry = findCommand(directory, command) ?? locate(directory, command);
  if (isProgramFile(directory, entry)) return { ...program, entry, args };
  throw notServable(
    `There is no program at ${entry}. Give the file that you would give to node, or an installed package's command.`,
  );
}

/** What `npm start`, `npm run NAME` or `yarn NAME` would run, if that is one plain command. */
function scriptWords(directory: string, words: string[], program: Program, depth: number): string[] {
  const [name = '', ...args] = words.slice(/^run(?:-script)?$/.test(words[1] ?? '') ? 2 : 1);
  const scripts = new Map(Object.entries(readManifest(directory).scripts ?? {}));
  const script = scripts.get(name) ?? (name === 'start' ? 'node server.js' : undefined);
  const refuse = (problem: string) =>
    notServable(
      `"${words.join(' ')}" cannot be served: ${problem}. Give the file or the command that it runs.`,
    );
  if (typeof script !== 'string') throw refuse(`the package.json in ${directory} has no script "${name}"`);
  if (scripts.has(`pre${name}`)) throw refuse(`the script "pre${name}" would have to run first`);
  if (needsShell(script)) throw refuse(`"${script}" needs a shell`);
  if (depth === MAX_NESTED_SCRIPTS) throw refuse('its script runs itself');
  program.variables.npm_lifecycle_event = name;
  return [...splitWords(script), ...args.slice(args[0] === '--' ? 1 : 0)];
}

function notServable(message: string): Error {
  return codedError('ERR_ENTRY_NOT_FOUND', message);
}
