let tags;

module.exports = () => {
  const { pid } = process;
  return (tags ??= { pid });
};
