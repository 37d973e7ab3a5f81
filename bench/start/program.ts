// Generates a program that connects to $UPSTREAM_PORT, and then loads many modules of many packages.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export type Format = 'commonjs' | 'module';

const MODULES_IN_PACKAGE = 20;

const SYNTAX = {
  commonjs: {
    load: (name: string, from: string) => `const ${name} = require('${from}');\n`,
    offer: (value: string) => `module.exports = ${value};\n`,
  },
  module: {
    load: (name: string, from: string) => `import ${name} from '${from}';\n`,
    offer: (value: string) => `export default ${value};\n`,
  },
};

const range = (length: number) => Array.from({ length }, (_, index) => index);

/** Writes it into `folder`, and returns the entry. It answers with how many modules it has loaded. */
export function writeProgram(folder: string, modules: number, format: Format): string {
  if (!(modules > 0 && modules % MODULES_IN_PACKAGE === 0))
    throw new Error(`The number of modules must be a multiple of ${MODULES_IN_PACKAGE}, and is ${modules}.`);
  const { load, offer } = SYNTAX[format];
  function write(path: string, text: string): void {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  function writeManifest(path: string, name: string): void {
    write(`${path}/package.json`, JSON.stringify({ name, version: '1.0.0', type: format, main: 'index.js' }));
  }

  const packages = range(modules / MODULES_IN_PACKAGE).map((index) => `library${index}`);
  const parts = range(MODULES_IN_PACKAGE - 1).map((index) => `part${index}`);
  for (const name of packages) {
    const path = `node_modules/${name}`;
    writeManifest(path, name);
    for (const part of parts) write(`${path}/${part}.js`, classFor(`${name}/${part}`) + offer('Part'));
    const loads = parts.map((part) => load(part, `./${part}.js`));
    write(`${path}/index.js`, loads.join('') + offer(`[${parts}]`));
  }
  writeManifest('.', 'program');
  write('connect.js', load('net', 'node:net') + offer(`net.connect(process.env.UPSTREAM_PORT, '127.0.0.1')`));
  write(
    'app.js',
    [
      load('http', 'node:http'),
      load('connection', './connect.js'),
      ...packages.map((name) => load(name, name)),
      `const modules = [${packages}].reduce((count, parts) => count + parts.length + 1, 0);\n`,
      `const answer = () => JSON.stringify({ modules });\n`,
      `http.createServer((request, response) => response.end(answer())).listen(process.env.PORT, '127.0.0.1');\n`,
    ].join(''),
  );
  return join(folder, 'app.js');
}

const classFor = (name: string) => `const defaults = { name: '${name}', limit: 100, tags: ['a', 'b'] };
class Part {
  constructor(options) {
    this.options = { ...defaults, ...options };
  }
  select(rows) {
    return rows.filter((row) => this.options.tags.includes(row.tag)).slice(0, this.options.limit);
  }
}
`;
