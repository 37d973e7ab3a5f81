const { randomBytes } = require('node:crypto');
const { types } = require('node:util');
const DateAtLoad = Date;
const { pid } = require('made-up-stop');

const isNative = (method) => Function.prototype.toString.call(method).includes('[native code]');

module.exports = (token) => {
  const left = {
    random: !isNative(Math.random),
    // Date itself stays forkall's, since programs compare it by identity. It must pass for the built-in.
    date: !isNative(Date) || Date !== DateAtLoad || new Date().constructor !== Date || Date.length !== 7,
    now: !isNative(Date.now),
    getTime: !isNative(Date.prototype.getTime),
    env: types.isProxy(process.env),
    pid: !('value' in Object.getOwnPropertyDescriptor(process, 'pid')),
    bytes: randomBytes.name !== 'randomBytes' || randomBytes.length !== 2,
  };
  return { pid, echo: Object.keys(left).find((name) => left[name]) ?? token };
};
