require('core-js');
const ask = require('made-up-traced-app')(() => ({
  list: Array.from({ length: 2 }, (_, n) => n % 1).uniqueBy(),
}));

module.exports = async (token) => ({ echo: (await ask(token, (task) => task())).list.length === 1 && token });
