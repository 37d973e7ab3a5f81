import { basename } from 'node:path';

const USUAL = /^(?:ecosystem|pm2)\b.*\bconfig\b.*\.[cm]?js$|\.(?:json5?|ya?ml)$/i;

/** pm2 reads every *.config.js as an ecosystem file. We do only when an app or a block has been chosen from it. */
export function isEcosystemFile(path: string, isChosenFrom: boolean): boolean {
  return USUAL.test(basename(path)) || (isChosenFrom && /(?:\.config|ecosystem[^/]*)\.[cm]?js$/.test(path));
}
