import type { KnownPackage } from '../known-package.js';

/** The addon of msgpackr, and so of BullMQ. It cuts strings out of a buffer, and keeps nothing from call to call. */
export const msgpackrExtract: KnownPackage = {
  name: `@msgpackr-extract/msgpackr-extract-linux-${process.arch}`,
  tested: ['3'],
  safe: [{ kinds: ['addon'], when: 'always' }],
};
