const Sentry = require('@sentry/node');

Sentry.init({ dsn: `${process.env.COLLECTOR.replace('//', '//key@')}/1`, defaultIntegrations: false });
Sentry.captureMessage('started');

module.exports = (token) => ({
  once: [token],
  unique: [
    Sentry.captureEvent({ message: token }),
    Sentry.startInactiveSpan({ name: 'request' }).spanContext().spanId,
  ],
});
