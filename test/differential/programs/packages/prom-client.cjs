const { collectDefaultMetrics, Counter, register } = require('prom-client');

collectDefaultMetrics();
const requests = new Counter({ name: 'requests_total', help: 'Requests.', labelNames: ['token'] });

module.exports = async (token) => {
  requests.inc({ token });
  const page = await register.metrics();
  return {
    echo: page.includes(`requests_total{token="${token}"} 1`) && /^process_cpu_user/m.test(page) && token,
  };
};
