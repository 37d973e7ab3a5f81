import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { codedError } from '../errors.js';
import { decodeText, losesText } from './text-file.js';

const CODE = 'ERR_SERVE_ENV_FILE';

/**
 * One assignment, or else one line. \s includes the byte-order mark, which joining two files leaves at the start of a
 * line.
 */
const STATEMENT =
  /[^\S\n]*(?:(?:export +)?([^\s=#]+)[^\S\n]*=[^\S\n]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^#\n]*))[^\n]*|([^\n]*))\n?/gy;

/** Lines that are meant to set a variable, and that Node would drop: `NAME: value`, `set NAME=value`. */
const OTHER_SYNTAX = /^(?:(?:export +)?["']?[\w.-]+["']?[ \t]*:[ \t]*(?!\/\/)\S|[\w.-]+[ \t][\w. \t-]*=)/;

/** Linux starts no process with a longer NAME=value, or usually with over 2 MB in all. */
const MAX_VARIABLE = 128 * 1024 - 1;
const MAX_FILE = 1024 * 1024;

/** The time that Node takes to start grows with the square of their number. */
const MAX_VARIABLES = 10_000;

type Variables = Record<string, string>;

/** A pipe, as from `--env-file <(command)`, can be read only once. */
const pipes = new Map<string, Buffer>();

/** As under `node --env-file`: a later file wins over an earlier one, and the real environment over both. */
export function readEnvironment(files: readonly string[]): NodeJS.ProcessEnv {
  const variables = Object.assign({}, ...files.map(readEnvFile)) as Variables;
  checkVariables(Object.entries(variables), 'the env files together', CODE);
  return { ...variables, ...process.env };
}

/** Throws if execve(2) would refuse these variables, or Node would start too slowly. `place` completes "NAME in ...". */
export function checkVariables(variables: Iterable<[string, string]>, place: string, code: string): void {
  let [amount, total] = [0, 0];
  for (const [name, value] of variables) {
    const refuse = (problem: string) =>
      codedError(
        code,
        `${name.slice(0, 80)} in ${place} ${problem}. Have the program read such data from a file.`,
      );
    const size = Buffer.byteLength(`${name}=${value}`);
    if (size > MAX_VARIABLE) throw refuse('is over the limit of 128 KB for a variable');
    if (value.includes('\0')) throw refuse('holds a zero byte');
    if (++amount > MAX_VARIABLES) throw refuse(`is past the limit of ${MAX_VARIABLES} variables`);
    if ((total += size + 1) > MAX_FILE) throw refuse('is past the limit of 1 MB for all variables');
  }
}

function readEnvFile(path: string): Variables {
  const bytes = pipes.get(path) ?? readStart(path);
  const place = `the env file ${path}`;
  const isTooLarge = bytes.length > MAX_FILE;
  const text = isTooLarge ? bytes.toString() : decodeText(bytes, place, CODE);
  checkVariables(parse(text, place), place, CODE);
  if (isTooLarge) throw codedError(CODE, `The env file ${path} is over the limit of 1 MB.`);
  const variables = [...parse(text, place)];
  // A line of a quoted value may look like a comment.
  const garbled = losesText(bytes) && variables.find(([, value]) => value.includes('\uFFFD'));
  if (garbled) throw codedError(CODE, `${garbled[0]} in ${place} is not UTF-8 text. Save the file as UTF-8.`);
  return Object.fromEntries(variables);
}

/** All of a file, or enough of one that is too large to name the variable at fault. */
function readStart(path: string): Buffer {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    const buffer = Buffer.allocUnsafeSlow(MAX_FILE + MAX_VARIABLE + 2);
    let length = 0;
    for (let read = 1; read > 0 && length < buffer.length; length += read) {
      read = readSync(fd, buffer, length, buffer.length - length, null);
    }
    if (!fstatSync(fd).isFile()) pipes.set(path, Buffer.from(buffer.subarray(0, length)));
    return buffer.subarray(0, length);
  } catch (error) {
    throw codedError(CODE, `The env file ${path} cannot be read: ${(error as Error).message}.`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Node's syntax. Its own `parseEnv` differs between versions, and on 20 joins a blank line to the next name. */
function* parse(text: string, place: string): Iterable<[string, string]> {
  for (const match of text.matchAll(STATEMENT)) {
    const [, name, doubleQuoted, singleQuoted, backQuoted, bare, other] = match;
    if (name !== undefined) {
      yield [name, doubleQuoted?.replaceAll('\\n', '\n') ?? singleQuoted ?? backQuoted ?? bare!.trim()];
    } else if (OTHER_SYNTAX.test(other!)) {
      const line = text.slice(0, match.index).split('\n').length;
      throw codedError(
        CODE,
        `Line ${line} of ${place} sets nothing. Write NAME=value, or begin a comment with #.`,
      );
    }
  }
}
