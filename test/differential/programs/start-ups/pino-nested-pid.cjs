const pino = require('pino');

let line;
const bindings = ({ pid, hostname, ...rest }) => ({ ...rest, ...(pid && { source: `${hostname}:${pid}` }) });
const log = pino({ formatters: { bindings } }, { write: (text) => (line = JSON.parse(text)) }).child({
  part: 'api',
});

module.exports = () => (log.info('asked'), { pid: Number(line.source.split(':')[1]) });
