const { monotonicFactory, ulid } = require('ulid');

// Within one millisecond the factory counts up from its last random value.
const next = monotonicFactory();
next(1);

module.exports = () => ({ unique: [ulid(), next(1)] });
