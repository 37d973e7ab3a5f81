// Libraries that few services need. What is loaded stays in the monitor's memory, so each is loaded at its first use.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** Beyond this, parsing takes seconds. */
const MAX_YAML = 256 * 1024;

/** With merge keys, as pm2 and pnpm read it. Throws an error of one line. */
export function parseYaml(text: string): unknown {
  if (text.length > MAX_YAML) throw new Error('it is over the limit of 256 KB for YAML');
  const yaml = require('yaml') as { parse(text: string, options: object): unknown };
  try {
    // The check for unique keys takes quadratic time, and warnings would go to stderr.
    return yaml.parse(text, { merge: true, uniqueKeys: false, logLevel: 'error' });
  } catch (cause) {
    // The other lines quote the file, which may hold secrets.
    throw new Error(`it is not YAML: ${(cause as Error).message.split(/:?\n/)[0]}`, { cause });
  }
}

interface Picomatch {
  (globs: readonly string[], options: { dot: boolean }): (path: string) => boolean;
  scan(glob: string): { base: string; glob: string };
}

const picomatch = () => require('picomatch') as Picomatch;

/** Whether a path matches any of the globs. `*` matches names that begin with a dot too. */
export function matcher(globs: readonly string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const matches = picomatch()(globs, { dot: true });
  return (path) => matches(path);
}

/** "src/*.js" has the base "src" and the glob "*.js". A plain path is all base. */
export const splitGlob = (glob: string): { base: string; glob: string } => picomatch().scan(glob);
