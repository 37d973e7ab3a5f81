// An OAuth client proves with this key that it is the one which got the token.
import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';

const { publicKey } = await generateKeyPair('ES256');
const thumbprint = await calculateJwkThumbprint(await exportJWK(publicKey));
let count = 0;

export default () => ({ unique: [`${thumbprint}/${count++}`] });
