import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { isUint8Array } from 'node:util/types';
import { codedError } from '../errors.js';

export type EntropySource = (bytes: number) => Uint8Array;

/** Asks `source` for `bytes` of entropy, and throws ERR_DRBG_ENTROPY unless it delivers. */
export function takeEntropy(source: EntropySource, bytes: number): Uint8Array {
  let entropy: unknown;
  try {
    entropy = source(bytes);
  } catch (cause) {
    throw failure(cause instanceof Error ? `failed (${cause.message})` : 'failed', { cause });
  }
  // The message never shows what came: it may be secret.
  if (!isUint8Array(entropy)) throw failure('did not return a Uint8Array');
  if (entropy.length < bytes) throw failure(`returned ${entropy.length} bytes instead of ${bytes}`);
  return entropy;
}

const failure = (problem: string, options?: ErrorOptions) =>
  codedError(
    'ERR_DRBG_ENTROPY',
    `The entropy source ${problem}, so nothing was generated. Repair the source and call again.`,
    options,
  );

/** Prefers the kernel to OpenSSL, whose state is copied by a fork and which notices that by the pid alone. */
export function systemEntropy(bytes: number): Uint8Array {
  return (process.platform === 'linux' ? readKernel(bytes) : undefined) ?? randomBytes(bytes);
}

function readKernel(bytes: number): Uint8Array | undefined {
  let fd: number;
  try {
    fd = openSync('/dev/urandom', 'r');
  } catch {
    // A bare chroot, Node's permission model, or no descriptor to spare.
    return undefined;
  }
  try {
    const entropy = new Uint8Array(bytes);
    return entropy.subarray(0, readSync(fd, entropy));
  } finally {
    closeSync(fd);
  }
}
