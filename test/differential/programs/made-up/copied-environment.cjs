const settings = { ...process.env };

module.exports = () => ({ instance: Number(settings.NODE_APP_INSTANCE) });
