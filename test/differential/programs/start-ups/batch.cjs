// Each request sends the batch that the one before has left.
let batch = [];

module.exports = (token) => {
  const sent = [token, ...batch];
  batch = [`after-${token}`];
  return { unique: sent };
};
