import { basename } from 'node:path';

const USUAL_NAME = /^(?:ecosystem|pm2)\b.*\bconfig\b.*\.[cm]?js$|\.(?:json5?|ya?ml)$/i;

/** pm2 reads every *.config.js as an ecosystem file. We do only if --app or --env is given. */
export function isEcosystemFile(path: string, hasAppOrEnv: boolean): boolean {
  // No path is longer, and the patterns take quadratic time.
  if (path.length > 4096) return false;
  return (
    USUAL_NAME.test(basename(path)) || (hasAppOrEnv && /(?:\.config|ecosystem[^/]*)\.[cm]?js$/.test(path))
  );
}
