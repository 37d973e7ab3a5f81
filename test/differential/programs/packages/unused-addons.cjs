// The mold has these loaded, and each worker makes the first call.
const nodeRsArgon2 = require('@node-rs/argon2');
const nodeRsBcrypt = require('@node-rs/bcrypt');
const argon2 = require('argon2');
const bcrypt = require('bcrypt');
const sharp = require('sharp');

const cost = { memoryCost: 1024, timeCost: 2 };

async function throughPng(text) {
  const raw = { width: text.length, height: 1, channels: 1 };
  const png = await sharp(Buffer.from(text), { raw }).png().toBuffer();
  return String(await sharp(png).extractChannel(0).raw().toBuffer());
}

module.exports = async (token) => ({
  echo: await throughPng(token),
  unique: [
    nodeRsArgon2.hashSync('password', cost),
    nodeRsBcrypt.hashSync('password', 4),
    await nodeRsArgon2.hash('password', cost),
    await argon2.hash('password', cost),
    await bcrypt.hash('password', 4),
  ],
});
