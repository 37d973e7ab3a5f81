import { capturedVariable } from '../../internals/closures.js';
import { copiesOf, exported, type Exports } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

const readers = copiesOf(/\/instrumentation-host-metrics\/build\/src\/stats\/common\.js$/, recognise);

const baselineOf = (reader: unknown) => capturedVariable(reader, 'prevProcData');

/** It reports CPU time since a reading that it took as it loaded. A child's CPU time starts from zero. */
export const hostMetrics: KnownPackage = {
  name: '@opentelemetry/instrumentation-host-metrics',
  tested: ['0.6'],
  safe: [{ kinds: ['usage'], when: 'loading', files: /^build\/src\/stats\/common\.js$/ }],
  repair: {
    name: 'host-metrics',
    prepare: () => readers().length > 0,
    child() {
      for (const reader of readers())
        Object.assign(baselineOf(reader)!, { time: Date.now(), usage: { user: 0, system: 0 } });
    },
  },
};

function recognise(exports: Exports): unknown {
  const reader = exported(exports, 'getProcessCpuUsageData');
  return baselineOf(reader) ? reader : undefined;
}
