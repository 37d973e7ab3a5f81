Object.assign(process.env, {
  DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
  DD_REMOTE_CONFIGURATION_ENABLED: 'false',
  DD_CRASHTRACKING_ENABLED: 'false',
  DD_TRACE_STARTUP_LOGS: 'false',
  DD_TRACE_AGENT_URL: process.env.COLLECTOR,
  DD_DOGSTATSD_HOST: '127.0.0.1',
  DD_DOGSTATSD_PORT: process.env.STATSD_PORT,
});
const tracer = require('dd-trace').init({ flushInterval: 200, plugins: false });

const startUp = tracer.startSpan('start-up');
const mark = `start-up ${startUp.context().toSpanId()}.`;
startUp.setTag('mark', mark).finish();

module.exports = (token) => {
  const span = tracer.startSpan('request', { tags: { token } });
  span.finish();
  return { once: [token, mark], unique: [span.context().toSpanId()] };
};
