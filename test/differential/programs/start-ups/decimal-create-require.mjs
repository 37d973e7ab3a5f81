import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
require('made-up-stop');
require('decimal.js').set({ precision: 4 });
const { third } = require('made-up-shares');

export default (token) => ({ echo: third === '0.3333' && token });
