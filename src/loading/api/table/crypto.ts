// node:crypto and Web Crypto.
import type { Table } from '../table.js';

export const CRYPTO: Table = {
  'Crypto#': {
    safe: 'subtle',
    fill: 'getRandomValues',
    id: 'randomUUID',
  },
  'CryptoKey#': 'algorithm extractable type usages',
  SubtleCrypto: 'supports',
  'SubtleCrypto#': {
    safe: `decapsulateBits decapsulateKey decrypt deriveBits deriveKey digest exportKey getPublicKey
      importKey unwrapKey verify`,
    subtlePadding: 'encrypt sign',
    subtleWrap: 'wrapKey',
    key: 'encapsulateBits encapsulateKey generateKey',
  },
  'node:crypto': {
    safe: `Certificate Cipher Cipheriv Decipher Decipheriv DiffieHellmanGroup ECDH Hash Hmac KeyObject Sign
      Verify X509Certificate argon2 argon2Sync checkPrime checkPrimeSync createCipher createCipheriv
      createDecipher createDecipheriv createDiffieHellmanGroup createECDH createHash createHmac createMac
      createPrivateKey createPublicKey createSecretKey createSign createVerify decapsulate diffieHellman
      fips getCipherInfo getCiphers getCurves getDiffieHellman getFips getHashes getMacs hash hkdf hkdfSync
      parsePKCS12 pbkdf2 pbkdf2Sync privateDecrypt privateEncrypt publicDecrypt scrypt scryptSync setFips
      subtle timingSafeEqual verify webcrypto`,
    bytes: 'randomBytes',
    bytesAlias: 'prng pseudoRandomBytes rng',
    fill: 'randomFill randomFillSync',
    number: 'randomInt',
    id: 'randomUUID randomUUIDv7',
    key: `encapsulate generateKey generateKeyPair generateKeyPairSync generateKeySync generatePrime
      generatePrimeSync`,
    primeOfSize: 'DiffieHellman createDiffieHellman',
    padding: 'publicEncrypt sign',
    indirect: 'getRandomValues',
    memory: 'secureHeapUsed',
    nativeCode: 'setEngine',
    data: 'constants',
  },
  'node:crypto.Certificate node:crypto.Certificate#': 'exportChallenge exportPublicKey verifySpkac',
  'node:crypto.Cipher# node:crypto.Cipheriv#': `_flush _transform final getAuthTag setAAD setAutoPadding
    update`,
  'node:crypto.Cipher^# node:crypto.Cipheriv^#': '_readableState _writableState',
  'node:crypto.Decipher# node:crypto.Decipheriv#': `_flush _transform final setAAD setAuthTag setAutoPadding
    update`,
  'node:crypto.DiffieHellman#': {
    safe: 'computeSecret getGenerator getPrime getPrivateKey getPublicKey setPrivateKey setPublicKey',
    key: 'generateKeys',
  },
  'node:crypto.DiffieHellmanGroup#': {
    safe: 'computeSecret getGenerator getPrime getPrivateKey getPublicKey',
    key: 'generateKeys',
  },
  'node:crypto.ECDH': 'convertKey',
  'node:crypto.ECDH#': {
    safe: 'computeSecret getPrivateKey getPublicKey setPrivateKey setPublicKey',
    key: 'generateKeys',
  },
  'node:crypto.Hash#': '_flush _transform copy digest update',
  'node:crypto.Hmac#': '_flush _transform digest update',
  'node:crypto.KeyObject': 'from',
  'node:crypto.KeyObject#': 'equals toCryptoKey type',
  'node:crypto.Sign#': {
    safe: '_write update',
    padding: 'sign',
  },
  'node:crypto.Verify#': '_write update verify',
  'node:crypto.X509Certificate#': `ca checkEmail checkHost checkIP checkIssued checkPrivateKey extensions
    fingerprint fingerprint256 fingerprint512 infoAccess issuer issuerCertificate issuerName keyUsage
    publicKey raw serialNumber signature signatureAlgorithm signatureAlgorithmOid subject subjectAltName
    subjectName tbs toJSON toLegacyObject toString validFrom validFromDate validTo validToDate verify
    version`,
};
