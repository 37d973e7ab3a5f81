import { fileURLToPath } from 'node:url';

/** Node's arguments, all but the number of forks. A small young generation means many more collections. */
export const soakCommand = [
  '--expose-gc',
  '--max-semi-space-size=1',
  fileURLToPath(new URL('programs/soak.js', import.meta.url)),
];
