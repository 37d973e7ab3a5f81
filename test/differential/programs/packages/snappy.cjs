const { compress, uncompressStream, compressStream, uncompress } = require('snappy');

// The streams run on the threads that it started as it loaded.
async function throughStreams(text) {
  return new Response(await uncompressStream(await compressStream(new Response(text).body))).text();
}

module.exports = async (token) => ({
  echo: await throughStreams(String(await uncompress(await compress(token)))),
});
