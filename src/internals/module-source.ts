import { moduleLoader } from './module-hooks.js';
import { internalModule } from './node.js';
import { beforeCall, undoAll } from './wrap.js';

/**
 * Adds what `endingOf` gives to the source of each ES module that an import loads. It changes nothing on a Node that
 * compiles them in another way. Returns "stop".
 */
export function appendToModules(endingOf: (url: string) => string | undefined): () => void {
  const utilities = internalModule<object>('internal/modules/esm/utils');
  const append = (holder: object | undefined, name: string, urlAt: number) =>
    beforeCall(holder ?? {}, name, (args) => {
      const [url, source] = args.slice(urlAt);
      const ending = typeof url === 'string' && typeof source === 'string' ? endingOf(url) : undefined;
      if (ending !== undefined) args[urlAt + 1] = `${source as string}\n;${ending}`;
    });
  // The second compiles the module that require() asks for, and is given its path.
  return undoAll([
    append(utilities, 'compileSourceTextModule', 0),
    append(moduleLoader(), 'importSyncForRequire', 1),
  ]);
}
