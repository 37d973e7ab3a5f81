const { randomBytes } = require('node:crypto');
const { types } = require('node:util');
const { pid } = require('made-up-stop');

const isNative = (method) => Function.prototype.toString.call(method).includes('[native code]');

module.exports = (token) => {
  const left = {
    random: !isNative(Math.random),
    now: !isNative(Date.now),
    getTime: !isNative(Date.prototype.getTime),
    env: types.isProxy(process.env),
    pid: !('value' in Object.getOwnPropertyDescriptor(process, 'pid')),
    bytes: randomBytes.name !== 'randomBytes' || randomBytes.length !== 2,
  };
  return { pid, echo: Object.keys(left).find((name) => left[name]) ?? token };
};
