const connect = require('made-up-wire');
const record = require('made-up-record');

const { RUN } = process.env;
const blocking = connect();
const consume = () => blocking('pop', RUN).then((job) => (record(job), consume()), Boolean);
consume();
let ask;

module.exports = async (token) => {
  await (ask ??= connect())('push', RUN, token);
  return { once: [token] };
};
