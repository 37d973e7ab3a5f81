const { ecsFormat } = require('@elastic/ecs-pino-format');
const pino = require('pino');

let line;
const log = pino(ecsFormat({ apmIntegration: false }), { write: (text) => (line = JSON.parse(text)) });

module.exports = () => (log.info('asked'), { pid: line['process.pid'] });
