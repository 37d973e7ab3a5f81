let state = Math.floor(Math.random() * 2 ** 48);

module.exports = () => ({ unique: [(state += 1)] });
