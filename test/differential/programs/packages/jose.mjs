import { EncryptJWT, jwtDecrypt } from 'jose';

const key = new Uint8Array(32);
const seal = (claims) =>
  new EncryptJWT(claims).setProtectedHeader({ alg: 'dir', enc: 'A256GCM' }).encrypt(key);
await seal({});

export default async (token) => {
  const sealed = await seal({ token });
  return { echo: (await jwtDecrypt(sealed, key)).payload.token, unique: [sealed.split('.')[2]] };
};
