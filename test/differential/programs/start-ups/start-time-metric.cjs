// prom-client works out this gauge as it loads itself.
const { collectDefaultMetrics, Registry } = require('prom-client');

let register;

module.exports = async () => {
  if (!register) collectDefaultMetrics({ register: (register = new Registry()) });
  const { values } = await register.getSingleMetric('process_start_time_seconds').get();
  return { stamp: values[0].value * 1000 + 999 };
};
