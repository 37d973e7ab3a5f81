import sharp from 'sharp';

async function throughPng(text) {
  const raw = { width: text.length, height: 1, channels: 1 };
  const png = await sharp(Buffer.from(text), { raw }).png().toBuffer();
  return String(await sharp(png).extractChannel(0).raw().toBuffer());
}
await throughPng('started');

export default async (token) => ({ echo: await throughPng(token) });
