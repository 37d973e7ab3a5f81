const otel = require('@opentelemetry/instrumentation');
const { pid } = require('made-up-stop');

class Driver extends otel.InstrumentationBase {
  init() {
    const patch = (driver) => Object.assign(driver, { query: (echo) => ({ echo, pid }) });
    return new otel.InstrumentationNodeModuleDefinition('made-up-driver', ['*'], patch);
  }
}
new Driver('driver', '1.0.0', {}).enable();

module.exports = require('made-up-repository').find;
