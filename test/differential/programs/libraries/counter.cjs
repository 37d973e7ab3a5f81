// Makes a probe whose ids are a prefix, or the promise of one, and a count.
module.exports = (prefix) => {
  let count = 0;
  return async () => ({ unique: [`${await prefix} ${count++}`] });
};
