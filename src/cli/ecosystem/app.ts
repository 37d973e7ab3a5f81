// One app of pm2's ecosystem file, as options of `forkall serve`. docs/pm2.md has the table.
import { statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { basename, dirname, extname } from 'node:path';
import { orElse } from '../../errors.js';
import { locate } from '../directory.js';
import { checkVariables } from '../env-files.js';
import type { Notice } from '../../serve/options.js';
import { isManager } from '../entry/manager-flags.js';
import { isProgramFile, resolveProgram, type Program } from '../entry/resolve.js';
import { needsShell, splitWords } from '../entry/words.js';
import { ecosystemError, readEcosystemFile } from './file.js';
import { isFields, isOn, Keys, text, variables, words, type Fields } from './keys.js';
import { readSettings } from './settings.js';

export interface App {
  file: string;
  /** By the names of `ServeOptions`. */
  settings: Record<string, unknown>;
  /** Whether pm2 would run it without node:cluster, and so stop it before it starts it again. */
  isForkMode: boolean;
  variables: Record<string, string>;
  notices: Notice[];
  program(moreArgs: string[], inherited?: NodeJS.ProcessEnv): Program;
}

const SCRIPT_KEYS = ['script', 'cmd', 'command', 'exec'];

const LOADERS = new Map([
  ['node', []],
  ['tsx', ['--import', 'tsx']],
  ['ts-node', ['--require', 'ts-node/register']],
]);

const OTHER_LANGUAGE = /^\.(?:sh|bash|py|rb|php|pl|jar|exe|bat|cmd|ps1)$/;

export function readApp(file: string, startedIn: string, wanted?: string, block?: string): App {
  const content = readEcosystemFile(file);
  const { apps, others } = listApps(file, content.config);
  const keys = new Keys(file, chooseApp(file, apps, wanted));
  const script = keys.take(SCRIPT_KEYS, text) ?? '';
  if (!script) throw ecosystemError(file, `the app has no "script". Its keys are: ${keys.all.join(', ')}`);
  checkUser(keys);
  const loader = readLoader(keys);
  if (OTHER_LANGUAGE.test(extname(script))) throw ecosystemError(file, `${script} is not a program for Node`);
  const directory = readDirectory(file, keys, startedIn, script);
  // pm2 gives a script with spaces to a shell, and drops its "args".
  const isCommandLine = /\s/.test(script) && !isProgramFile(directory, script);
  const args = isCommandLine ? [] : (keys.take('args', words) ?? []);
  const nodeFlags = [
    ...loader,
    ...(mapsSources(keys, !isCommandLine && !isManager(basename(script))) ? ['--enable-source-maps'] : []),
    ...(keys.take(['node_args', 'interpreter_args'], flags) ?? []),
  ];
  const deployed = readDeployVariables(file, content.config, block);
  const chosen = block === undefined ? undefined : keys.take(`env_${block}`, variables);
  const own: Record<string, string> = {
    ...keys.take('env', variables),
    ...readPort(keys),
    ...deployed,
    ...chosen,
  };
  checkVariables(Object.entries(own), `the ecosystem file ${file}`, 'ERR_SERVE_ECOSYSTEM');
  const env = { ...content.variables, ...own };
  const name = own.name || readName(keys, script, block);
  const settings = { ...readSettings(keys, directory), ...(name && { name }) };
  const mode = keys.take('exec_mode', execMode);
  const isForkMode = mode ? mode === 'fork' : !('workers' in settings) || isCommandLine || loader.length > 0;

  const ignored = [
    ...keys.unused.filter((key) => !keys.isBlock(key)),
    ...others.filter((key) => key !== 'deploy' || deployed === undefined),
  ];
  const blocks = keys.unused.filter((key) => keys.isBlock(key)).join(', ');
  const notices = [
    ignored.length > 0 &&
      `These keys of ${basename(file)} are ignored: ${ignored.join(', ')}. See docs/pm2.md.`,
    block === undefined &&
      blocks &&
      `Without --env, these blocks of ${basename(file)} are not used: ${blocks}.`,
    block !== undefined &&
      !(chosen ?? deployed) &&
      `The app has no "env_${block}" in ${basename(file)}, so only "env" is used.${blocks && ` It has: ${blocks}.`}`,
  ].flatMap((message) => (message ? [{ event: 'ecosystem', message }] : []));

  function program(moreArgs: string[], inherited = process.env): Program {
    if (isCommandLine && needsShell(script))
      throw ecosystemError(file, `"${script}" needs a shell. Give the file that it runs`);
    const [entry = '', ...first] = isCommandLine ? splitWords(script) : [script];
    const found = resolveProgram(directory, entry, [...first, ...args], { ...inherited, ...env });
    return {
      ...found,
      args: [...found.args, ...moreArgs],
      nodeFlags: [...nodeFlags, ...found.nodeFlags],
      variables: { PWD: directory, ...env, name: name ?? defaultName(script), ...found.variables },
    };
  }
  return { file, settings, isForkMode, variables: env, notices, program };
}

/** pm2 takes `{ apps: [...] }`, a list of apps, or one app. */
function listApps(file: string, config: unknown): { apps: Fields[]; others: string[] } {
  const listKey = isFields(config) ? ['apps', 'pm2'].find((key) => key in config) : undefined;
  const apps = [listKey === undefined ? config : (config as Fields)[listKey]].flat();
  if (apps.length === 0 || !apps.every(isFields) || Object.keys(apps[0]!).length === 0) {
    throw ecosystemError(file, 'it has no apps. It should give { apps: [{ script: "app.js" }] }');
  }
  return {
    apps,
    others: listKey === undefined ? [] : Object.keys(config as Fields).filter((key) => key !== listKey),
  };
}

function chooseApp(file: string, apps: Fields[], wanted: string | undefined): Fields {
  const nameOf = (app: Fields) =>
    String(app.name || defaultName(String(SCRIPT_KEYS.map((key) => app[key]).find(Boolean))));
  const matching = apps.filter((app) => wanted === undefined || nameOf(app) === wanted);
  if (matching.length === 1) return matching[0]!;
  const names = apps.map(nameOf).join(', ');
  if (wanted === undefined) {
    throw ecosystemError(file, `it has several apps, and a service runs one. Choose with --app: ${names}`);
  }
  throw ecosystemError(
    file,
    `${matching.length || 'none'} of its apps are called ${wanted}. They are: ${names}`,
  );
}

const defaultName = (script: string) => basename(script, extname(script));

function readName(keys: Keys, script: string, block: string | undefined): string | undefined {
  const name = keys.take('name', text);
  const appends = keys.take('append_env_to_name', isOn) && block !== undefined;
  return appends ? `${name ?? defaultName(script)}-${block}` : name;
}

function readPort(keys: Keys): Record<string, string> {
  const port = keys.take('port', text);
  return port === undefined || port === '0' ? {} : { PORT: port };
}

/** `deploy.<block>.env`. In pm2 it wins over "env", though a comment there says otherwise. */
function readDeployVariables(
  file: string,
  config: unknown,
  block?: string,
): Record<string, string> | undefined {
  const target = block !== undefined && isFields(config) && isFields(config.deploy) && config.deploy[block];
  return isFields(target) ? new Keys(file, target).take('env', variables) : undefined;
}

/** pm2 switches source maps on in the process that it starts, which may be only a shell or npm. */
function mapsSources(keys: Keys, isStartedByPm2: boolean): boolean {
  const isAsked = keys.take('source_map_support', isOn);
  return !keys.take('disable_source_map_support', isOn) && (isAsked || isStartedByPm2);
}

function execMode(value: unknown): string {
  const mode = /^(cluster|fork)(?:_mode)?$/.exec(text(value))?.[1];
  if (mode === undefined) throw new Error('Give cluster or fork.');
  return mode;
}

/** As under pm2, paths start from the working directory; failing that, from the file's own folder. */
function readDirectory(file: string, keys: Keys, startedIn: string, script: string): string {
  const cwd = keys.take('cwd', text) ?? '.';
  const isFolder = (path: string) => orElse(() => statSync(path).isDirectory());
  const folders = [startedIn, dirname(file)].map((base) => locate(base, cwd)).filter(isFolder);
  const directory = folders.find((folder) => isProgramFile(folder, script)) ?? folders[0];
  if (directory === undefined) throw ecosystemError(file, `its "cwd", ${cwd}, is not a folder`);
  return directory;
}

function readLoader(keys: Keys): string[] {
  const names = ['exec_interpreter', 'interpreter'];
  const loader = keys.take(names, (value) => {
    const interpreter = text(value);
    const name = basename(interpreter).replace(/@.*|\.exe$/, '');
    // We cannot run another Node, and "none" leaves the choice to the script.
    if (name === 'none' || (name === 'node' && ![name, process.execPath].includes(interpreter))) {
      keys.markUnused(...names);
      return [];
    }
    if (!LOADERS.has(name)) throw new Error('forkall runs programs for Node: give node, tsx or ts-node.');
    return LOADERS.get(name);
  });
  return loader ?? [];
}

/** Ignoring these would run the app with more rights than it was given. */
function checkUser(keys: Keys): void {
  keys.take(['uid', 'user'], (value) => {
    if (process.getuid?.() === 0 && !['0', userInfo().username].includes(text(value))) {
      throw new Error('forkall does not change its user. Start it as that one.');
    }
  });
  keys.markUnused('uid', 'user');
}

function flags(value: unknown): string[] {
  // In a list, pm2's users also write a flag and its value as one item.
  const list = Array.isArray(value)
    ? words(value).flatMap((word) => (/^-[\w-]+ /.test(word) ? splitWords(word) : word))
    : splitWords(text(value));
  if (list.length === 0 || list[0]!.startsWith('-')) return list;
  throw new Error('Give flags of node.');
}
