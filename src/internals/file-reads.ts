import { constants } from 'node:fs';
import { internalBinding } from './node.js';
import { beforeCall, beforeNew } from './wrap.js';

/**
 * From now on a file that is opened for reading, by Node's module loaders too, is opened at the path that `redirect`
 * gives, if it gives one.
 */
export function redirectReads(redirect: (path: string) => string | undefined): void {
  const binding = internalBinding<object>('fs');
  const listener = (args: unknown[]): void => {
    const [path, flags] = args;
    const writes = (Number(flags) & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
    if (typeof path === 'string' && !writes) args[0] = redirect(path) ?? path;
  };
  for (const name of ['open', 'openFileHandle', 'readFileUtf8']) beforeCall(binding, name, listener);
  if ('ReadFileJob' in binding) beforeNew(binding, 'ReadFileJob', listener);
}
