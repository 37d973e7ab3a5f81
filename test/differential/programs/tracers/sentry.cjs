const Sentry = require('@sentry/node');

Sentry.init({ dsn: `${process.env.COLLECTOR.replace('//', '//key@')}/1`, tracesSampleRate: 1 });
const { traceId } = Sentry.getCurrentScope().getPropagationContext();
const ask = require('made-up-traced-app')(() => ({ span: Sentry.spanToJSON(Sentry.getActiveSpan()) }));
let requests = 0;

module.exports = async (token) => {
  const { span } = await ask(token, (task) => Sentry.startSpan({ name: 'task' }, task));
  const isTraced = /auto\.\w+\.express/.test(JSON.stringify(span));
  return { echo: isTraced ? token : span, unique: [span.span_id, `${traceId} ${requests++}`] };
};
