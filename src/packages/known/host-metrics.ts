import { cpus } from 'node:os';
import { capturedVariable } from '../../internals/closures.js';
import { copiesOf, exported, type Exports } from '../copies.js';
import { findAtLoad } from '../find-at-load.js';
import type { KnownPackage } from '../known-package.js';

const FILES = /\/build\/src\/stats\/common\.js$/;

const readers = copiesOf(FILES, recognise);

const baselineOf = (reader: unknown) => capturedVariable(reader, 'prevProcData');

/** It reports CPU time since readings that it took as it loaded, of the process and of the machine. A child's CPU time starts from zero. */
export const hostMetrics: KnownPackage = {
  name: '@opentelemetry/instrumentation-host-metrics',
  tested: ['0.6'],
  safe: [{ kinds: ['usage'], when: 'loading', files: /^build\/src\/stats\/common\.js$/ }],
  watch: findAtLoad(FILES, readers),
  repair: {
    name: 'host-metrics',
    prepare: () => readers().length > 0,
    child() {
      for (const reader of readers()) {
        const time = Date.now();
        Object.assign(baselineOf(reader)!, { time, usage: { user: 0, system: 0 } });
        Object.assign(capturedVariable(reader, 'prevOsData') ?? {}, { time, cpus: cpus() });
      }
    },
  },
};

function recognise(exports: Exports): unknown {
  const reader = exported(exports, 'getProcessCpuUsageData');
  return baselineOf(reader) ? reader : undefined;
}
