// The command lines of npm, npx, pnpm and yarn, as far as they say what is to run, and where.

export type Manager = 'npm' | 'npx' | 'pnpm' | 'yarn';

export interface Invocation {
  /** 'run' takes a script, 'exec' a command, and 'either' a command if there is no such script. */
  kind: 'run' | 'exec' | 'either';
  /** The script or command, and its arguments. */
  words: string[];
  folder?: string;
  /** Selectors of workspaces. */
  workspace: string[];
  all?: boolean;
  root?: boolean;
  ifPresent?: boolean;
  ignoreScripts?: boolean;
  nodeOptions?: string;
}

type Meaning = Exclude<keyof Invocation, 'kind' | 'words'> | 'nothing' | 'unusedValue';

const flags = (meanings: Partial<Record<Meaning, string>>) =>
  new Map(
    Object.entries(meanings).flatMap(([meaning, names]) =>
      names.split(' ').map((name) => [name, meaning as Meaning] as const),
    ),
  );

const NPM = {
  folder: '--prefix -C',
  workspace: '--workspace -w',
  all: '--workspaces --ws -ws',
  ifPresent: '--if-present',
  ignoreScripts: '--ignore-scripts',
  nodeOptions: '--node-options',
  unusedValue: '--loglevel',
  nothing:
    '--silent -s --quiet -q --verbose --color --no-color --no-progress --no-update-notifier ' +
    '--foreground-scripts --yes -y --no --no-install --offline --prefer-offline',
};

const FLAGS = {
  npm: flags(NPM),
  npx: flags(NPM),
  pnpm: flags({
    folder: '--dir -C --prefix',
    workspace: '--filter -F --filter-prod',
    all: '--recursive -r',
    root: '--workspace-root -w',
    ifPresent: '--if-present',
    unusedValue: '--loglevel --reporter',
    nothing: '--silent -s --color --no-color --stream --parallel --fail-if-no-match',
  }),
  yarn: flags({
    folder: '--cwd',
    root: '--top-level -T',
    ignoreScripts: '--ignore-scripts',
    nothing: '--silent -s --verbose --no-progress --non-interactive --offline --ignore-engines',
  }),
};

export const isManager = (name: string): name is Manager => Object.hasOwn(FLAGS, name);

/** Throws for a flag that is not known, since it might choose another program. */
export function parseInvocation(manager: Manager, args: readonly string[]): Invocation {
  const found: Invocation = { kind: manager === 'npx' ? 'exec' : 'either', words: [], workspace: [] };
  const rest = [...args];
  // npm takes the flags up to "--". The others leave all that follow the script's name to the script.
  while (rest.length > 0 && (manager === 'npm' || found.words.length === 0)) {
    const word = rest.shift()!;
    const isSubcommand = found.kind === 'either' && found.words.length === 0;
    if (word === '--') break;
    else if (word.startsWith('-')) readFlag(manager, word, rest, found);
    else if (!isSubcommand) found.words.push(word);
    else if (word === 'run' || word === 'run-script') found.kind = 'run';
    else if (word === 'exec' || (word === 'x' && manager === 'npm')) found.kind = 'exec';
    else if (manager === 'yarn' && word === 'workspace') found.workspace.push(rest.shift() ?? '');
    else if (manager === 'yarn' && /^\.\.?$|\//.test(word)) found.folder = word;
    else found.words.push(word);
  }
  found.words.push(...rest);
  return found;
}

function readFlag(manager: Manager, word: string, rest: string[], found: Invocation): void {
  const [, name = word, attached] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
  const meaning = FLAGS[manager].get(name);
  const value = () => {
    const given = attached ?? rest.shift();
    if (!given) throw new Error(`${name} needs a value`);
    return given;
  };
  if (meaning === undefined) {
    const place = manager === 'npm' ? '"--"' : 'the name of the script or command';
    throw new Error(`forkall does not know ${manager}'s flag ${name}. The program's own go after ${place}`);
  }
  if (meaning === 'workspace') found.workspace.push(value());
  else if (meaning === 'folder' || meaning === 'nodeOptions') found[meaning] = value();
  else if (meaning === 'unusedValue') value();
  else if (meaning !== 'nothing') found[meaning] = attached !== 'false';
}
