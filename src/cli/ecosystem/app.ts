// One app of pm2's ecosystem file, as options of `forkall serve`. docs/pm2.md has the table.
import { statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { basename, dirname, extname } from 'node:path';
import { orElse } from '../../errors.js';
import { locate } from '../directory.js';
import { checkVariables } from '../env-files.js';
import type { Notice } from '../../serve/options.js';
import { isProgramFile, resolveProgram, type Program } from '../entry/resolve.js';
import { needsShell, splitWords } from '../entry/words.js';
import * as values from '../values.js';
import { ecosystemError, readEcosystemFile } from './file.js';
import { isFields, Keys, text, variables, words, type Fields } from './keys.js';

export interface App {
  file: string;
  directory: string;
  /** By the names that commander gives the options. */
  settings: Record<string, unknown>;
  variables: Record<string, string>;
  notices: Notice[];
  program(moreArgs: string[]): Program;
}

const LOADERS = new Map([
  ['node', []],
  ['tsx', ['--import', 'tsx']],
  ['ts-node', ['--require', 'ts-node/register']],
]);

const OTHER_LANGUAGE = /^\.(?:sh|bash|py|rb|php|pl|jar|exe|bat|cmd|ps1)$/;

export function readApp(file: string, startedIn: string, name?: string, block?: string): App {
  const content = readEcosystemFile(file);
  const { apps, others } = listApps(file, content.config);
  const keys = new Keys(file, chooseApp(file, apps, name));
  const script = keys.take(['script', 'exec'], text);
  if (!script) throw ecosystemError(file, `the app has no "script". Its keys are: ${keys.all.join(', ')}`);
  checkUser(keys);
  const loader = readLoader(keys);
  if (OTHER_LANGUAGE.test(extname(script))) throw ecosystemError(file, `${script} is not a program for Node`);
  const nodeFlags = [
    ...loader,
    ...(keys.take(['node_args', 'interpreter_args', 'interpreterArgs'], flags) ?? []),
  ];
  const args = keys.take('args', words) ?? [];
  const directory = readDirectory(file, keys, startedIn, script);
  const env = { ...content.variables, ...readVariables(file, keys, block) };
  const settings = readSettings(keys);

  const ignored = [...keys.unused.filter((key) => !keys.isBlock(key)), ...others];
  const blocks = block === undefined ? keys.unused.filter((key) => keys.isBlock(key)) : [];
  const notices = [
    ignored.length > 0 &&
      `These keys of ${basename(file)} are ignored: ${ignored.join(', ')}. See docs/pm2.md.`,
    blocks.length > 0 &&
      `Without --env, these blocks of ${basename(file)} are not used: ${blocks.join(', ')}.`,
  ].flatMap((message) => (message ? [{ event: 'ecosystem', message }] : []));

  function program(moreArgs: string[]): Program {
    // pm2 gives a script with spaces to a shell.
    const isCommandLine = /\s/.test(script!) && !isProgramFile(directory, script!);
    if (isCommandLine && needsShell(script!))
      throw ecosystemError(file, `"${script}" needs a shell. Give the file that it runs`);
    const [entry = '', ...first] = isCommandLine ? splitWords(script!) : [script!];
    const found = resolveProgram(directory, entry, [...first, ...args, ...moreArgs]);
    const { PATH = found.variables.PATH } = env;
    return {
      ...found,
      nodeFlags: [...nodeFlags, ...found.nodeFlags],
      variables: { PWD: directory, ...env, ...found.variables, ...(PATH && { PATH }) },
    };
  }
  return { file, directory, settings, variables: env, notices, program };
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
  const nameOf = ({ name, script }: Fields) =>
    String(name ?? basename(String(script), extname(String(script))));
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

function readSettings(keys: Keys): Record<string, unknown> {
  const time = (value: unknown) => values.parseDuration(text(value).replace(/^\s*\d+\s*$/, '$&ms'));
  const isOn = (value: unknown) => values.parseSwitch(text(value));
  keys.take('exec_mode', (value) => {
    if (!/^(?:cluster|fork)(?:_mode)?$/.test(text(value))) throw new Error('Give cluster or fork.');
  });
  const settings = {
    name: keys.take('name', text) || undefined,
    workers: values.exactly(keys.take('instances', (value) => values.parseInstances(text(value))) ?? 1),
    // A list of paths switches it on too, for the whole folder.
    watch: keys.take('watch', (value) =>
      Array.isArray(value)
        ? value.length > 0
        : value !== '' && !/^\s*(?:false|no|off|0)\s*$/i.test(text(value)),
    ),
    instanceVariable: keys.take('instance_var', text) || undefined,
    maxMemory: keys.take('max_memory_restart', (value) => values.parseSize(text(value))),
    drainTimeout: keys.take('kill_timeout', time),
    waitReady: keys.take('wait_ready', isOn),
    startTimeout: keys.take('listen_timeout', (value) => time(value) || undefined),
    minUptime: keys.take('min_uptime', time),
    logFormat: keys.take('log_type', text) === 'json' ? 'json' : undefined,
  };
  if (settings.logFormat === undefined) keys.markUnused('log_type');
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

function readVariables(file: string, keys: Keys, block: string | undefined): Record<string, string> {
  const port = keys.take('port', text);
  const chosen = block === undefined ? {} : keys.take(`env_${block}`, variables);
  if (chosen === undefined) {
    const known = keys.all.filter((key) => keys.isBlock(key)).map((key) => key.slice('env_'.length));
    const advice = known.length === 0 ? 'Leave out --env' : `--env can be: ${known.join(', ')}`;
    throw ecosystemError(file, `the app has no "env_${block}". ${advice}`);
  }
  const all = { ...(port && { PORT: port }), ...keys.take('env', variables), ...chosen };
  checkVariables(Object.entries(all), `the ecosystem file ${file}`, 'ERR_SERVE_ECOSYSTEM');
  return all;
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
  const names = ['interpreter', 'exec_interpreter'];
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
  const list = words(value).flatMap((word) => (/^-[\w-]+ /.test(word) ? splitWords(word) : word));
  if (list.length === 0 || list[0]!.startsWith('-')) return list;
  throw new Error('Give flags of node.');
}
