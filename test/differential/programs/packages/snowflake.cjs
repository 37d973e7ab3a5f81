const { Snowflake } = require('@sapphire/snowflake');

const snowflake = new Snowflake(0);
snowflake.processId = BigInt(process.env.NODE_APP_INSTANCE ?? 0);

module.exports = () => ({ instance: Number(snowflake.deconstruct(snowflake.generate()).processId) });
