const lease = fetch(process.env.DESK_URL, { signal: AbortSignal.timeout(process.env.LATE_BY - 500) })
  .then((response) => response.text())
  .then(Boolean, String);

module.exports = async (token) => ({ echo: (await lease) === true ? token : await lease });
