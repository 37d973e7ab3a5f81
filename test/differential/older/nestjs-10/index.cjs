// Its packages import each other by name, so an alias would not do.
module.exports = { ...require('@nestjs/common'), ...require('@nestjs/core') };
