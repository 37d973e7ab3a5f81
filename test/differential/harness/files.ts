// The files that a program reads as it loads, and the ways in which they change while it runs.
import { mkdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** What the files say before and after they change. The words are of one length, so a file's size tells nothing. */
export type Version = 'first' | 'later';

export interface DataFile {
  /** From the program's working directory. */
  path: string;
  /** By default it stays as it is. */
  change?: keyof typeof changes;
  /** By default the version alone. */
  text?: (version: Version) => string;
}

type Action = (path: string, text: string) => void;

/** A whole second, which utimes can set again exactly. */
const BUILD_TIME = 1_000_000_000;

const nothing: Action = () => {};

const changes = {
  none: { first: write, later: nothing },
  rewritten: { first: write, later: write },
  /** As `cp -p` does from a reproducible build. */
  'rewritten with its old mtime': { first: writeDated, later: writeDated },
  'renamed over': { first: write, later: renameOver },
  /** As Kubernetes updates a mounted secret. Each needs a folder of its own. */
  'swapped by a link': { first: mountVolume, later: swapVolume },
  /** As logrotate does. The old file is then `<path>.1`. */
  rotated: { first: write, later: rotate },
  created: { first: (path) => mkdirSync(dirname(path), { recursive: true }), later: write },
  removed: { first: write, later: (path) => rmSync(path) },
  /** A folder that the program makes. */
  'removed with all in it': { first: nothing, later: (path) => rmSync(path, { recursive: true }) },
} satisfies Record<string, Record<Version, Action>>;

export function putFiles(files: readonly DataFile[], cwd: string, version: Version): void {
  for (const { path, change = 'none', text = String } of files) {
    changes[change][version](join(cwd, path), text(version));
  }
}

export function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function writeDated(path: string, text: string): void {
  write(path, text);
  utimesSync(path, BUILD_TIME, BUILD_TIME);
}

function renameOver(path: string, text: string): void {
  write(`${path}.new`, text);
  renameSync(`${path}.new`, path);
}

function rotate(path: string, text: string): void {
  renameSync(path, `${path}.1`);
  write(path, text);
}

function mountVolume(path: string, text: string): void {
  write(join(dirname(path), '..first', basename(path)), text);
  symlinkSync('..first', join(dirname(path), '..data'));
  symlinkSync(join('..data', basename(path)), path);
}

/** Neither the link at `path` nor the file that it led to is touched. */
function swapVolume(path: string, text: string): void {
  write(join(dirname(path), '..later', basename(path)), text);
  symlinkSync('..later', join(dirname(path), '..data_tmp'));
  renameSync(join(dirname(path), '..data_tmp'), join(dirname(path), '..data'));
}
