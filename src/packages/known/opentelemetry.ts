// All instrumentations share one hook of require(), which patches only the modules that they have named. It remembers
// each module that it has passed, so one that is loaded before its name is given stays unpatched for good.
import Module from 'node:module';
import { wrap, beforeCall, undoAll } from '../../internals/wrap.js';
import type { KnownPackage } from '../known-package.js';
import { hookedModules, standsFor } from '../require-hooks.js';

const hooks = (): unknown[] => [Module.prototype.require, process.getBuiltinModule];

export const openTelemetry: KnownPackage = {
  name: '@opentelemetry/instrumentation',
  tested: ['0.223'],
  watch: {
    files: /\/RequireInTheMiddleSingleton\.js$/,
    inAnyVersion: true,
    install(exports) {
      const { prototype } = Object(Reflect.get(exports, 'RequireInTheMiddleSingleton')) as {
        prototype?: object;
      };
      if (prototype === undefined || !('register' in prototype && '_initialize' in prototype)) return;
      return undoAll([
        beforeCall(prototype, 'register', ([name]) => void hookedModules.push(String(name))),
        wrap(prototype, '_initialize', (initialize, self, args) => {
          const before = hooks();
          Reflect.apply(initialize, self, args);
          for (const [index, hook] of hooks().entries())
            if (hook !== before[index]) standsFor.set(hook as object, before[index]);
        }),
      ]);
    },
  },
};
