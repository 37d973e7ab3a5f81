// Without an argument, format() reads the clock.
const today = new Intl.DateTimeFormat('sv-SE', { timeZone: 'UTC' }).format();

module.exports = () => ({ stamp: Date.parse(`${today}T23:59:59.999Z`) });
