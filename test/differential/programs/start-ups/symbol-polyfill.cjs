// A polyfill that is no function, as RxJS asks for.
require('made-up-stop');
Symbol.observable ??= Symbol('observable');
const { key } = require('made-up-observable');

module.exports = (token) => ({ echo: key === Symbol.observable && token });
