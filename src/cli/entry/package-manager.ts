// What npm, npx, pnpm or yarn would run, where, and with which variables. The package manager need not be installed.
import { statSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { orElse } from '../../errors.js';
import { locate } from '../directory.js';
import { parseInvocation, type Invocation, type Manager } from './manager-flags.js';
import { commandsOf, findUp, readManifest, readText, upwards, type Manifest } from './manifest.js';
import { commandFolders } from './package-command.js';
import { needsShell, splitWords } from './words.js';
import { findMonorepo, select } from './workspaces.js';
import { findYarnProject, withRuntime } from './yarn.js';

export interface Step {
  directory: string;
  /** The package whose commands are in reach. */
  folder: string;
  words: string[];
  variables: Record<string, string>;
  /** Yarn's, under Plug'n'Play. */
  runtime: string | undefined;
}

/** Throws an error whose message completes "... cannot be served:". */
export function followManager(
  manager: Manager,
  args: string[],
  startedIn: string,
  env: NodeJS.ProcessEnv,
): Step {
  const invocation = parseInvocation(manager, args);
  const [name, ...rest] = invocation.words;
  if (name === undefined) throw new Error('it names no script');
  const from = locate(startedIn, invocation.folder ?? '.');
  if (!orElse(() => statSync(from).isDirectory())) throw new Error(`${from} is not a folder`);
  const isNpm = manager === 'npm' || manager === 'npx';
  // npm does not look above --prefix.
  const isPrefix = isNpm && invocation.folder !== undefined;
  const nearest = isPrefix ? from : (findUp(from, 'package.json') ?? from);
  const chosen = chooseWorkspace(manager, invocation, nearest, isNpm ? startedIn : from);
  const folder = chosen ?? nearest;
  const yarn = manager === 'yarn' ? findYarnProject(folder) : undefined;
  const manifest = readManifest(folder);
  const isCommand = invocation.kind === 'exec' || (yarn && invocation.kind === 'either' && name === 'node');
  const script = isCommand ? undefined : scriptOf(manifest, name);
  const mayBeCommand = yarn !== undefined || (manager === 'pnpm' && invocation.kind === 'either');
  if (script === undefined && !isCommand && !mayBeCommand)
    throw new Error(`the package.json in ${folder} has no script "${name}"`);

  const nodeOptions = yarn
    ? yarn.runtime && withRuntime(yarn.runtime, env.NODE_OPTIONS)
    : (invocation.nodeOptions ?? configuredNodeOptions(manager, folder, isPrefix ? from : undefined));
  const variables = {
    ...packageVariables(manager, manifest, yarn?.isClassic),
    npm_package_json: join(folder, 'package.json'),
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: yarn && chosen ? chosen : startedIn,
    PATH: [...commandFolders(folder), env.PATH ?? ''].join(delimiter),
    ...(yarn?.isClassic === false && { PROJECT_CWD: yarn.root }),
    ...(nodeOptions && { NODE_OPTIONS: nodeOptions }),
  };
  const runtime = yarn?.runtime;
  if (script === undefined)
    return {
      directory: chosen ?? (isNpm ? startedIn : from),
      folder,
      words: invocation.words,
      variables,
      runtime,
    };

  const runsPreScript = !invocation.ignoreScripts && yarn?.isClassic !== false;
  if (runsPreScript && manifest.scripts?.[`pre${name}`])
    throw refusal(`the script "pre${name}" would have to run first`);
  if (needsShell(script)) throw refusal(`"${script}" needs a shell`);
  return {
    directory: folder,
    folder,
    words: [...splitWords(script), ...rest.slice(yarn?.isClassic && rest[0] === '--' ? 1 : 0)],
    variables: { ...variables, npm_lifecycle_event: name, npm_lifecycle_script: script },
    runtime,
  };
}

const refusal = (problem: string) => new Error(`${problem}. Give the file or the command that it runs`);

function scriptOf({ scripts }: Manifest, name: string): string | undefined {
  const script = scripts?.[name];
  if (typeof script === 'string') return script;
  return name === 'start' ? 'node server.js' : undefined;
}

/** Undefined if none was asked for. */
function chooseWorkspace(
  manager: Manager,
  invocation: Invocation,
  nearest: string,
  from: string,
): string | undefined {
  const { workspace: selectors, all, root, kind, words } = invocation;
  if (selectors.length === 0 && !all && !root) return undefined;
  const monorepo = findMonorepo(manager, nearest);
  if (monorepo === undefined) throw new Error(`the project in ${nearest} has no workspaces`);
  if (root && selectors.length === 0) return monorepo.root;
  const list = (folders: string[]) =>
    folders.map((folder) => readManifest(folder).name ?? relative(monorepo.root, folder)).join(', ');
  const selected =
    selectors.length === 0
      ? monorepo.folders
      : [...new Set(selectors.flatMap((selector) => select(manager, monorepo, from, selector)))];
  if (selected.length === 0)
    throw new Error(`no workspace matches. There are: ${list(monorepo.folders) || 'none'}`);
  // Those without the script are passed over.
  const skips = kind !== 'exec' && (manager === 'pnpm' || invocation.ifPresent);
  const having = skips ? selected.filter((folder) => readManifest(folder).scripts?.[words[0]!]) : [];
  const folders = having.length > 0 ? having : selected;
  if (folders.length > 1) throw new Error(`a service runs one program. Choose one of: ${list(folders)}`);
  return folders[0];
}

/** `node-options` in the .npmrc of the project, which for a workspace is that of the root. */
function configuredNodeOptions(manager: Manager, folder: string, prefix?: string): string | undefined {
  const valueIn = (holder: string) =>
    orElse(() => /^[ \t]*node-options[ \t]*=(.*)$/m.exec(readText(join(holder, '.npmrc')))?.[1]);
  // The search for workspaces is slow, and seldom needed.
  if (!upwards(folder).some(valueIn)) return undefined;
  const value = valueIn(prefix ?? findMonorepo(manager, folder)?.root ?? folder);
  return value?.trim().replace(/^(["'])(.*)\1$/, '$2');
}

/** Yarn 1 gives all of package.json, and the others these fields. npm keeps a key's dashes, and has no "false". */
function packageVariables(manager: Manager, manifest: Manifest, givesAll = false): Record<string, string> {
  const { name, version, config, engines } = manifest;
  const isNpm = manager === 'npm' || manager === 'npx';
  const commands = Object.entries(commandsOf(manifest)).map(([key, file]) => [key, join(file)]);
  const bin = manager === 'pnpm' ? manifest.bin : Object.fromEntries(commands);
  const flatten = (key: string, value: unknown): string[][] => {
    if (typeof value === 'object' && value !== null)
      return Object.entries(value).flatMap(([inner, item]) => flatten(`${key}_${inner}`, item));
    if (value === undefined) return [];
    const text = value === null || (isNpm && value === false) ? '' : String(value);
    return [[isNpm ? key : key.replace(/\W/g, '_'), text]];
  };
  const fields = givesAll ? { ...manifest, bin, readme: undefined } : { name, version, config, engines, bin };
  return Object.fromEntries(flatten('npm_package', fields)) as Record<string, string>;
}
