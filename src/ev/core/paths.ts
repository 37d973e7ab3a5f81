import { lstatSync, realpathSync, statfsSync } from 'node:fs';

/** File systems that change only through this kernel, by their magic numbers in linux/magic.h. */
const LOCAL_FILE_SYSTEMS = new Set(
  Object.values({
    btrfs: 0x9123683e,
    ext: 0xef53,
    f2fs: 0xf2f52010,
    fat: 0x4d44,
    overlay: 0x794c7630,
    ramfs: 0x858458f6,
    tmpfs: 0x01021994,
    xfs: 0x58465342,
    zfs: 0x2fc12fc1,
  }),
);

/** The folders between the root and an absolute path, outermost first. */
export function ancestorsOf(path: string): string[] {
  return [...path.matchAll(/(?<=[^/])\//g)].map((slash) => path.slice(0, slash.index));
}

/**
 * Whether inotify sees all that can happen to `entry` of `folder`. It misses what other machines do, the files of
 * /proc and /sys, and a symbolic link on the way being pointed elsewhere. `isOnTheWay` says that `entry` is followed.
 */
export function reportsEveryChange(folder: string, entry: string, isOnTheWay: boolean): boolean {
  try {
    const found = lstatSync(entry, { throwIfNoEntry: false });
    const isLink = found?.isSymbolicLink() === true;
    if ((isLink && isOnTheWay) || realpathSync.native(folder) !== folder) return false;
    // The entry may be a mount point.
    return LOCAL_FILE_SYSTEMS.has(statfsSync(found === undefined || isLink ? folder : entry).type);
  } catch {
    return false;
  }
}
