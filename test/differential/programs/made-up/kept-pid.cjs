const { pid } = process;

module.exports = () => ({ pid });
