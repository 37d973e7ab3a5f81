let warmed;
const answer = new Promise((resolve) => (warmed = resolve));

module.exports = async (token) => ({ echo: (await answer) === 'warm' && token });
module.exports.listening = async (server) =>
  warmed(await (await fetch(`http://127.0.0.1:${server.address().port}/warm`)).text());
