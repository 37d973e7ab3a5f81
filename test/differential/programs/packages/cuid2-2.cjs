const { createId, init } = require('cuid2-2');

const createLongId = init({ length: 30 });

module.exports = (token) => ({
  echo: createLongId().length === 30 && token,
  unique: [createId(), createLongId()],
});
