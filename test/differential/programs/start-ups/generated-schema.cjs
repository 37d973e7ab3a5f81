// As NestJS's GraphQL module does, it writes the same file at each start.
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs');

const SCHEMA = 'type Query { ok: Boolean }';
mkdirSync('generated', { recursive: true });
writeFileSync('generated/schema.gql', SCHEMA);

module.exports = (token) => ({ echo: readFileSync('generated/schema.gql', 'utf8') === SCHEMA && token });
