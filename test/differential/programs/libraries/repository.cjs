const { query } = require('made-up-driver');

exports.find = (text) => query(text) ?? { echo: 'not traced', pid: -1 };
