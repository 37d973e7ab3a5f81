const loaded = import('node:process').then(({ pid }) => ({ pid }));

module.exports = () => loaded;
