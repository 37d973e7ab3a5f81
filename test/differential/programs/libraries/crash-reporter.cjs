process.on('uncaughtExceptionMonitor', function report() {});
