const { readdirSync } = require('node:fs');

const pages = readdirSync('pages', { recursive: true });

module.exports = () => ({ loaded: pages.includes('blog/2030/news.md') ? 'later' : 'first' });
