const { trace } = require('@opentelemetry/api');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { NodeSDK, resources, tracing } = require('@opentelemetry/sdk-node');

new NodeSDK({
  resourceDetectors: [resources.processDetector, resources.serviceInstanceIdDetector],
  spanProcessors: [new tracing.BatchSpanProcessor(new OTLPTraceExporter(), { scheduledDelayMillis: 200 })],
  metricReaders: [],
  logRecordProcessors: [],
}).start();
const tracer = trace.getTracer('shop');
const startUp = tracer.startSpan('start-up');
startUp.end();
let spans = 0;

module.exports = (token) => {
  const span = tracer.startSpan(token);
  span.end();
  const { attributes } = span.resource;
  return {
    once: [token, startUp.spanContext().spanId],
    unique: [span.spanContext().traceId, `${attributes['service.instance.id']} ${spans++}`],
    pid: attributes['process.pid'],
  };
};
