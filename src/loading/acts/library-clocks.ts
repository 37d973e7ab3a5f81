// A library's reading of the clock as it loads is no act. But if it also sets a timer then, or reads a second clock, a
// delay or a difference may rest on that reading, and no fork may go on from after it.
import { installedFolderOf } from '../../packages/installed.js';
import type { ModuleNote } from '../modules/record.js';
import type { Origin } from '../sites.js';
import type { PrivateAct } from './act.js';

interface Library {
  readonly readers: Set<ModuleNote>;
  readonly clocks: Set<string | undefined>;
  use?: PrivateAct;
}

export class LibraryClocks {
  /** By folder. */
  readonly #libraries = new Map<string | undefined, Library>();

  /** `clock` is undefined for the time of day. */
  noteReading(origin: Origin, reader: ModuleNote, clock: string | undefined): void {
    const { readers, clocks } = this.#libraryOf(origin);
    readers.add(reader);
    if (clocks.add(clock).size > 1) this.noteUse(origin, { kind: 'clock', what: 'read two clocks' });
  }

  noteUse(origin: Origin, act: Omit<PrivateAct, 'site'>): void {
    if (origin.isLibraryLoad) this.#libraryOf(origin).use ??= { ...act, site: origin.site! };
  }

  /** The function that this returns names such a use by a library that has read the clock by now. */
  noteMoment(): () => PrivateAct | undefined {
    const readers = [...this.#libraries.values()].filter((library) => library.readers.size > 0);
    return () => readers.find(({ use }) => use)?.use;
  }

  /** Keeps the readers of those libraries from being preloaded. */
  leaveToWorkers(): void {
    for (const { readers, use } of this.#libraries.values())
      for (const reader of use ? readers : []) reader.problem ??= `it ${use!.what}`;
  }

  #libraryOf({ loading }: Origin): Library {
    const folder = installedFolderOf(loading!);
    if (!this.#libraries.has(folder)) this.#libraries.set(folder, { readers: new Set(), clocks: new Set() });
    return this.#libraries.get(folder)!;
  }
}
