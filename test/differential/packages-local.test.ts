import { comparePackages } from './harness/packages.ts';

// With no server to meet at, the two releases of a reload hardly touch. Each group's run has one.
comparePackages(({ needs }) => needs.length === 0, ['kill', 'refork']);
