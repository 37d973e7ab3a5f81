exports.query = () => {};
