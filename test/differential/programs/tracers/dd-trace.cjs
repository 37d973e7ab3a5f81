const tracer = require(process.env.TRACER).init({ logInjection: true, flushInterval: 200 });
const ask = require('made-up-traced-app')(() => ({ span: tracer.scope().active().context() }));
let requests = 0;

module.exports = async (token) => {
  const { span, line } = await ask(token, (task) => tracer.trace('task', { tags: { token } }, task));
  const isTraced = span._name.endsWith('.middleware') && line.includes('"span_id"');
  const runtime = tracer._tracer._config.tags['runtime-id'];
  return {
    echo: isTraced ? token : [span._name, line],
    unique: [span.toSpanId(), `${runtime} ${requests++}`],
  };
};
