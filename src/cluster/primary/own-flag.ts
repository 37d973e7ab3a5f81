// Workers inherit the flag that has loaded this entry point, but have no use for it. And with any --import a worker's
// event loop turns before the program starts, so that it would lose the messages that were sent to it at once.
import { fileURLToPath } from 'node:url';

const FILES = ['../index.js', '../../cjs/cluster/index.js'].map((path) => new URL(path, import.meta.url));
const SPECIFIERS = new Set(['forkall/cluster', ...FILES.flatMap((url) => [url.href, fileURLToPath(url)])]);
const PRELOAD_FLAG = /^(--import|--require|-r)(=|$)/;

export function withoutOwnFlag(flags: readonly string[], read = (flag: string) => flag): string[] {
  const rest: string[] = [];
  for (let at = 0; at < flags.length; at++) {
    const flag = read(flags[at]!);
    const [name, , separator] = PRELOAD_FLAG.exec(flag) ?? [];
    if (
      name === undefined ||
      !SPECIFIERS.has(separator ? flag.slice(name.length) : read(flags[at + 1] ?? ''))
    ) {
      rest.push(flags[at]!);
    } else if (!separator) {
      at++;
    }
  }
  return rest;
}

/** As `withoutOwnFlag`, for the value of NODE_OPTIONS. */
export function optionsWithoutOwnFlag(options: string): string {
  const words = options.match(/("(\\.|[^"\\])*"|[^ ])+/g) ?? [];
  const rest = withoutOwnFlag(words, (word) => word.replaceAll('"', ''));
  return rest.length === words.length ? options : rest.join(' ');
}
