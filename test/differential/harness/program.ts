// Puts cases together into a program, in one of the forms that programs come in.
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { inUsrSrc } from './container.ts';
import { write } from './files.ts';
import type { Need } from './servers.ts';
import type { Program, Step, Subject } from './trial.ts';

export interface Case extends Subject {
  /** In programs/. It exports a probe: a function from a request's token to claims. */
  file: string;
  needs?: readonly Need[];
  /** The forms in which it makes no sense. */
  notAs?: readonly Form[];
  sinceNode?: number;
  /** The steps that tell something of it, if not the usual ones. */
  steps?: readonly Step[];
  env?: NodeJS.ProcessEnv;
  nodeArgs?: readonly string[];
  /** Whether it runs from /usr/src/app, as in most container images. */
  inContainer?: boolean;
}

/** All but "plain" take CommonJS cases that import no file beside them. */
export const forms = {
  plain: "in the program's own source",
  package: 'in a CommonJS package',
  module: 'in an ES module package',
  call: "in a package's function",
  bundle: 'in a bundle',
  'module-bundle': 'in a bundle that is an ES module',
  tsx: 'in TypeScript under tsx',
  import: 'in a package given to --import',
  require: 'in a package given to --require',
  request: 'in a package, at the first request',
  'bundled-request': 'in a bundle, at the first request',
} as const;

export type Form = keyof typeof forms;

const here = fileURLToPath(new URL('..', import.meta.url));
const read = (file: string): string => readFileSync(join(here, 'programs', file), 'utf8');
const REQUIRE = "import { createRequire as made } from 'node:module'; const require = made(import.meta.url);";

export const fits = ({ file, notAs = [], sinceNode = 0 }: Case, form: Form, node: number): boolean =>
  node >= sinceNode && !notAs.includes(form) && (form === 'plain' || file.endsWith('.cjs'));

export function programOf(cases: readonly Case[], form: Form = 'plain'): Program {
  return {
    subjects: cases,
    async install(folder) {
      const cwd = join(folder, 'app');
      symlinkSync(join(here, 'node_modules'), join(folder, 'node_modules'));
      write(join(cwd, 'package.json'), '{ "name": "app" }');
      for (const file of ['server.cjs', 'kit.cjs']) write(join(cwd, file), read(file));
      const specifiers = cases.map((item) => place(item, form, cwd));

      const isModule = /module|import|tsx/.test(form) || cases.some(({ file }) => file.endsWith('.mjs'));
      const entry = join(cwd, form === 'tsx' ? 'main.mts' : isModule ? 'main.mjs' : 'main.cjs');
      const load = (name: string, from: string) =>
        isModule ? `import ${name} from '${from}';` : `const ${name} = require('${from}');`;
      const probes = cases.map(({ name }, index) => `'${name}': probe${index}${form === 'call' ? '()' : ''}`);
      const lines = [
        ...specifiers.map((specifier, index) => load(`probe${index}`, specifier)),
        load('listen', './server.cjs'),
        `listen({ ${probes.join(', ')} }${form === 'tsx' ? ' as Record<string, unknown>' : ''});`,
      ];
      write(entry, lines.join('\n'));

      const nodeArgs = cases.flatMap((item) => item.nodeArgs ?? []);
      if (form === 'tsx') nodeArgs.push('--import', 'tsx');
      if (form === 'import' || form === 'require')
        nodeArgs.push(...specifiers.flatMap((name) => [`--${form}`, name]));
      const env = Object.assign({}, ...cases.map((item) => item.env)) as NodeJS.ProcessEnv;
      const main = form.includes('bundle') ? await bundle(entry, isModule) : entry;
      const isMoved = cases.some(({ inContainer }) => inContainer);
      return { cwd, nodeArgs, env, ...(isMoved ? inUsrSrc(folder, main) : { entry: main }) };
    },
  };
}

/** Returns what to import. */
function place({ name, file }: Case, form: Form, cwd: string): string {
  const source = read(file);
  installLibraries(source, cwd);
  if (form === 'plain' || form === 'tsx') {
    const path = form === 'tsx' ? file.replace(/\.cjs$/, '.cts') : file;
    write(join(cwd, path), source);
    return `./${path}`;
  }
  const body = `const module = {};\n${source}\n`;
  const run = `() => {\n${body}return module.exports;\n}`;
  const id = `case-${name}`;
  if (form === 'module') install(cwd, id, 'index.mjs', `${REQUIRE}\n${body}export default module.exports;`);
  else if (form === 'call') install(cwd, id, 'index.js', `module.exports = ${run};`);
  else if (!form.endsWith('request')) install(cwd, id, 'index.js', source);
  else install(cwd, id, 'index.js', `let probe;\nmodule.exports = (token) => (probe ??= (${run})())(token);`);
  return id;
}

/** A program that names the package "made-up-x" gets programs/libraries/x.cjs, or x.mjs, under that name. */
function installLibraries(source: string, cwd: string): void {
  for (const [, name] of source.matchAll(/'made-up-([\w-]+)'/g)) {
    if (existsSync(join(cwd, `node_modules/made-up-${name}`))) continue;
    const isModule = existsSync(join(here, `programs/libraries/${name}.mjs`));
    const library = read(`libraries/${name}.${isModule ? 'mjs' : 'cjs'}`);
    install(cwd, `made-up-${name}`, isModule ? 'index.mjs' : 'index.js', library);
    installLibraries(library, cwd);
  }
}

function install(cwd: string, name: string, main: string, source: string): void {
  const folder = join(cwd, 'node_modules', name);
  write(join(folder, 'package.json'), JSON.stringify({ name, version: '1.0.0', main }));
  write(join(folder, main), source);
}

async function bundle(entry: string, isModule: boolean): Promise<string> {
  const outfile = join(dirname(entry), isModule ? 'out/server.mjs' : 'out/server.cjs');
  const format = isModule ? ({ format: 'esm', banner: { js: REQUIRE } } as const) : {};
  const options = { bundle: true, minify: true, platform: 'node', logLevel: 'silent' } as const;
  await build({ entryPoints: [entry], outfile, ...options, ...format });
  return outfile;
}
