// Tunes V8's collector, without a change to the flags that the user or the program has set, or to the hash of the flags
// by which V8 accepts a code cache.
import { syncBuiltinESMExports } from 'node:module';
import v8 from 'node:v8';
import { wrap } from '../internals/wrap.js';
import { canFork } from '../native/load.js';
import { memoryAddon, type V8Flag } from '../native/memory-addon.js';

const userFlags = new Set<string>();
noteUserFlags([...process.execArgv, process.env.NODE_OPTIONS].join(' '));

/** The flags that have a value of ours now. */
const changed = new Map<V8Flag, number>();

function noteUserFlags(text: string): void {
  for (const [, name] of text.matchAll(/(?:^|[\s"])--?([\w-]+)/g)) userFlags.add(name!.replaceAll('_', '-'));
}

/** Whether this process was started with a flag that has `words` in its name, or its program has set one. */
export function userSetsFlag(words: string): boolean {
  return [...userFlags].some((name) => name.includes(words));
}

/** Lasts until `resetV8Flag`, or until the program sets that flag. False if it stays as it is, as one of the user's does. */
export function changeV8Flag(name: V8Flag, value: boolean | number): boolean {
  resetV8Flag(name);
  if (canFork && !userSetsFlag(name) && memoryAddon().changeFlag(name, Number(value)))
    changed.set(name, Number(value));
  return changed.has(name);
}

export function resetV8Flag(name: V8Flag): void {
  if (changed.delete(name)) memoryAddon().resetFlag(name);
}

/** For a task of ours, which runs none of the program. A flag that does not have its default stays. */
export function withV8Flag<T>(name: V8Flag, value: boolean | number, task: () => T): T {
  const isChanged = memoryAddon().changeFlag(name, Number(value));
  try {
    return task();
  } finally {
    if (isChanged) memoryAddon().resetFlag(name);
  }
}

/** V8 works the hash out anew once the program has set a flag, and must not find ours then. */
export function yieldToProgramFlags(): void {
  wrap(v8, 'setFlagsFromString', (original, self, args) => {
    const ours = [...changed];
    for (const [name] of ours) resetV8Flag(name);
    try {
      Reflect.apply(original, self, args);
      noteUserFlags(args[0] as string);
    } finally {
      v8.cachedDataVersionTag();
      for (const [name, value] of ours) changeV8Flag(name, value);
    }
  });
  syncBuiltinESMExports();
}
