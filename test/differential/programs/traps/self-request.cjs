let warmed;
const answer = new Promise((resolve) => (warmed = resolve));

module.exports = async (token) => ({ echo: (await answer) === 'warm' && token });
// The request may go to another worker, just as a test kills that. This one then fails its checks, but lives.
module.exports.listening = (server) =>
  fetch(`http://127.0.0.1:${server.address().port}/warm`)
    .then((response) => response.text())
    .then(warmed, () => warmed());
