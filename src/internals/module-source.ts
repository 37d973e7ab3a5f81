import { internalModule } from './node.js';
import { wrap } from './wrap.js';

/**
 * Adds what `endingOf` gives to the source of each ES module that an import loads. It changes nothing on a Node that
 * compiles them in another way. Returns "stop".
 */
export function appendToModules(endingOf: (url: string) => string | undefined): () => void {
  const utilities = internalModule<object>('internal/modules/esm/utils');
  if (!('compileSourceTextModule' in utilities)) return () => {};
  return wrap(utilities, 'compileSourceTextModule', (compile, self, args) => {
    const [url, source] = args;
    const ending = typeof url === 'string' && typeof source === 'string' ? endingOf(url) : undefined;
    if (ending !== undefined) args[1] = `${source as string}\n;${ending}`;
    return Reflect.apply(compile, self, args);
  });
}
