// The mold stops in one of the instrumentations, before that of winston has named it.
require('@opentelemetry/auto-instrumentations-node/register');
const { trace } = require('@opentelemetry/api');
const ask = require('made-up-traced-app')(() => ({ span: trace.getActiveSpan() }));

module.exports = async (token) => {
  const { span, line } = await ask(token, (task) => trace.getTracer('shop').startActiveSpan('task', task));
  const isTraced = span.name.startsWith('request handler') && line.includes('"span_id"');
  const { attributes } = span.resource;
  return {
    echo: isTraced ? token : [span.name, line],
    unique: [span.spanContext().spanId],
    pid: attributes['process.pid'],
  };
};
