import { decodeJwt, SignJWT } from 'jose';

const claims = new SignJWT({}).setProtectedHeader({ alg: 'HS256' }).setIssuedAt().setExpirationTime('1h');
const assertion = await claims.sign(new Uint8Array(32));

export default () => ({ stamp: decodeJwt(assertion).iat * 1000 + 999 });
