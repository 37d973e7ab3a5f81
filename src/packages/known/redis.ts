import type { KnownPackage } from '../known-package.js';

/** The part of the package `redis` that connects. */
export const redis: KnownPackage = { name: '@redis/client', tested: ['5', '6'], reconnects: true };
