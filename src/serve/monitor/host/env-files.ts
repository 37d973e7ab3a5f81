import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { codedError } from '../../../errors.js';

const ASSIGNMENT =
  /^[^\S\n]*(?:export +)?([^\s=#]+)[^\S\n]*=[^\S\n]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^#\n]*))/gm;

/** As under `node --env-file`: a later file wins over an earlier one, and the real environment over both. */
export function readEnvironment(files: readonly string[]): NodeJS.ProcessEnv {
  return Object.assign({}, ...files.map(readEnvFile), process.env) as NodeJS.ProcessEnv;
}

function readEnvFile(path: string): object {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw codedError(
      'ERR_SERVE_ENV_FILE',
      `The env file ${path} cannot be read: ${(error as Error).message}.`,
    );
  }
  const text = decode(bytes, path)
    // Also inside the file, where joining two files leaves the second one's mark.
    .replace(/^\uFEFF+/gm, '')
    .replace(/\r\n?/g, '\n')
    // MS-DOS's end-of-file mark, which `copy a+b` still appends.
    .replace(/\cZ$/, '');
  if (text.includes('\0')) throw unreadable(path, text.slice(0, text.indexOf('\0')).split('\n').length);
  return parse(text);
}

/** Node's syntax. Its own `parseEnv` differs between versions, and on 20 joins a blank line to the next name. */
function parse(text: string): object {
  const entries = [...text.matchAll(ASSIGNMENT)].map(
    ([, name, doubleQuoted, singleQuoted, backQuoted, bare]) => [
      name,
      doubleQuoted?.replaceAll('\\n', '\n') ?? singleQuoted ?? backQuoted ?? bare!.trim(),
    ],
  );
  return Object.fromEntries(entries) as object;
}

/** PowerShell's `>` writes UTF-16. Without its mark, it shows in the zero byte of the first, ASCII, character. */
function decode(bytes: Buffer, path: string): string {
  const [first, second] = bytes;
  if (bytes.length > 0 && bytes.length % 2 === 0) {
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
      return bytes.toString('utf16le');
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
      return bytes.swap16().toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();
  // A code page cannot be told from another, and a password that is read wrongly fails far from here.
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const wrong = lines.findIndex((line) => !/^\s*#/.test(line) && !isUtf8(Buffer.from(line, 'latin1')));
  if (wrong >= 0) throw unreadable(path, wrong + 1);
  return bytes.toString();
}

function unreadable(path: string, line: number): Error {
  return codedError(
    'ERR_SERVE_ENV_FILE',
    `Line ${line} of the env file ${path} is not UTF-8 text. Save the file as UTF-8.`,
  );
}
