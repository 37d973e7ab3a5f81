// Each start fills in a file for the browser, which a deployment of the front end replaces by a template.
const { readFileSync, writeFileSync } = require('node:fs');

const SCRIPT = 'window.api = "/api";';
writeFileSync('public/env.js', SCRIPT);

module.exports = (token) => ({ echo: readFileSync('public/env.js', 'utf8') === SCRIPT && token });
