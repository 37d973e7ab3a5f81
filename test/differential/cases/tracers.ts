// Tracers and polyfills that come before the libraries of a server. Each patches them, so no two go in one program.
import type { CheckName } from '../harness/checks.ts';
import type { Case } from '../harness/program.ts';

const env = {
  DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
  DD_REMOTE_CONFIGURATION_ENABLED: 'false',
  DD_CRASHTRACKING_ENABLED: 'false',
  DD_TRACE_STARTUP_LOGS: 'false',
  OTEL_NODE_RESOURCE_DETECTORS: 'process',
  OTEL_METRICS_EXPORTER: 'none',
  OTEL_LOGS_EXPORTER: 'none',
};

/** Its ports are known only at the start. */
const TO_COLLECTOR = [
  '--import',
  'data:text/javascript,const{env}=process;env.DD_TRACE_AGENT_URL=env.COLLECTOR;env.DD_DOGSTATSD_PORT=env.STATSD_PORT',
];

const tracer = (name: string, file: string, checks: CheckName[], more: Partial<Case> = {}): Case => ({
  name,
  file: `tracers/${file}`,
  checks,
  ...more,
  env: { ...env, ...more.env },
});

export const tracers: Case[] = [
  tracer('dd-trace-5', 'dd-trace.cjs', ['echo', 'unique'], {
    env: { TRACER: 'dd-trace' },
    nodeArgs: TO_COLLECTOR,
  }),
  tracer('dd-trace-6', 'dd-trace.cjs', ['echo', 'unique'], {
    env: { TRACER: 'dd-trace6' },
    nodeArgs: TO_COLLECTOR,
    sinceNode: 22,
  }),
  tracer('dd-trace-import', 'dd-trace-import.mjs', ['echo', 'unique', 'pid'], {
    nodeArgs: [...TO_COLLECTOR, '--import', 'dd-trace6/initialize.mjs'],
    sinceNode: 22,
  }),
  tracer('sentry-express', 'sentry.cjs', ['echo', 'unique']),
  tracer('opentelemetry-express', 'opentelemetry.cjs', ['echo', 'unique', 'pid']),
  tracer('late-opentelemetry', 'late-opentelemetry.cjs', ['echo', 'pid']),
  tracer('core-js-express', 'core-js.cjs', ['echo']),
];
