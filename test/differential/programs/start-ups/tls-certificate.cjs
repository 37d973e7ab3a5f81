const { X509Certificate } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { createSecureContext } = require('node:tls');

const cert = readFileSync('tls/tls.crt');
const context = createSecureContext({ cert });

module.exports = () => ({ loaded: context && new X509Certificate(cert).subject.replace('CN=', '') });
