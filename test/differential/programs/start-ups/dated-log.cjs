const { appendFileSync } = require('node:fs');
const dayjs = require('dayjs');

const day = dayjs().format('YYYY-MM-DD');

module.exports = (token) => {
  appendFileSync(`${process.env.OUT}/app-${day}.log`, `${token}\n`);
  return { once: [token], stamp: dayjs(day).endOf('day').valueOf() };
};
