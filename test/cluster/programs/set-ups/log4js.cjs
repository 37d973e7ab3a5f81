// Workers send their lines to the primary, which alone writes them.
const cluster = require('node:cluster');
const log4js = require('log4js');

log4js.configure({
  appenders: { out: { type: 'stdout', layout: { type: 'pattern', pattern: 'logged by %z: %m' } } },
  categories: { default: { appenders: ['out'], level: 'info' } },
});
const logger = log4js.getLogger();

if (cluster.isPrimary) {
  for (let count = 0; count < 3; count++) cluster.fork();
} else {
  logger.info('loading');
  logger.info(`id ${cluster.worker.id}`);
  logger.info(`worker ${process.pid}`);
}
