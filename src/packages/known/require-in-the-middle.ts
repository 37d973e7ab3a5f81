import type { KnownPackage } from '../known-package.js';

/** The hook of OpenTelemetry and other tracers. For each file that loads, it resolves the main file of its package. */
export const requireInTheMiddle: KnownPackage = { name: 'require-in-the-middle', tested: ['8'], tracer: {} };
