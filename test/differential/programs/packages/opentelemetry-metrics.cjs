const { MeterProvider, MetricReader } = require('@opentelemetry/sdk-metrics');
const { detectResources, processDetector } = require('@opentelemetry/resources');

const reader = new (class extends MetricReader {})();
const provider = new MeterProvider({
  readers: [reader],
  resource: detectResources({ detectors: [processDetector] }),
});
const requests = provider.getMeter('shop').createCounter('requests');

module.exports = async (token) => {
  requests.add(1, { token });
  const { resource, scopeMetrics } = (await reader.collect()).resourceMetrics;
  const point = scopeMetrics[0].metrics[0].dataPoints.find(({ attributes }) => attributes.token === token);
  return { echo: point.attributes.token, pid: resource.attributes['process.pid'] };
};
