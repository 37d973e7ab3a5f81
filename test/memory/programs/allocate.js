import { getHeapSpaceStatistics } from 'node:v8';

const KILOBYTE = Array.from({ length: 126 }, () => 0);
const kept = [];

/**
 * Allocates about so many megabytes, of which the last `alive` kilobytes stay reachable.
 * Returns the young generation's least size in the second half, in MB: V8 lets it overflow while it marks.
 */
export function allocate(megabytes, alive) {
  const sizes = [];
  for (let count = 0; count < megabytes * 1024; count++) {
    kept[count % alive] = KILOBYTE.slice();
    if (count % 1024 !== 0) continue;
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
    sizes.push(young.space_size / 2 ** 20);
  }
  return Math.min(...sizes.slice(sizes.length >> 1));
}

/** Allocates until the young generation has so many megabytes. False if it has not got them after 4 GB. */
export function growYoungTo(megabytes, alive) {
  for (let round = 0; round < 20; round++) if (allocate(200, alive) >= megabytes) return true;
  return false;
}
