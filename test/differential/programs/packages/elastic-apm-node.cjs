const apm = require('elastic-apm-node').start({
  serviceName: 'shop',
  serverUrl: process.env.COLLECTOR,
  cloudProvider: 'none',
  centralConfig: false,
  metricsInterval: '0s',
  instrument: false,
  instrumentIncomingHTTPRequests: false,
  apiRequestTime: '1s',
  logLevel: 'error',
});

const startUp = apm.startTransaction('start-up');
startUp.end();

module.exports = (token) => {
  const transaction = apm.startTransaction('request', { childOf: null });
  transaction.setLabel('token', token);
  transaction.end();
  return { once: [`"token":"${token}"`, `"id":"${startUp.id}"`], unique: [transaction.id] };
};
