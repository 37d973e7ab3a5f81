// The mold stops before there is any hook.
const { pid } = process;
const { trace } = require('@opentelemetry/api');
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { NodeSDK } = require('@opentelemetry/sdk-node');

new NodeSDK({ instrumentations: getNodeAutoInstrumentations() }).start();
const ask = require('made-up-traced-app')(() => ({ span: trace.getActiveSpan() }));

module.exports = async (token) => {
  // The span of the request, which shows that node:http is patched.
  const outer = trace.getActiveSpan();
  const { span, line } = await ask(token, (task) => trace.getTracer('shop').startActiveSpan('task', task));
  const isTraced =
    outer !== undefined && span.name.startsWith('request handler') && line.includes('"span_id"');
  return { echo: isTraced ? token : [outer?.name, span.name, line], pid };
};
