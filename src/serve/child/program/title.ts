import { basename } from 'node:path';
import { launch } from './link.js';

/** Undefined where `--title` has set one before we ran. */
let ours = process.title === process.argv0 || process.title === process.execPath ? process.title : undefined;

/** Shows this process's role in `ps`, unless the program has given it a title. */
export function showRole(role: string): void {
  if (process.title !== ours) return;
  process.title = `forkall ${role} ${basename(launch.entry)}`;
  ours = process.title;
}
