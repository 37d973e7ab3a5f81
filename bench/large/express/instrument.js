const Sentry = require('@sentry/node');

// The address is in SENTRY_DSN.
Sentry.init({ tracesSampleRate: 0.1 });
