import os from 'node:os';
import { orElse } from '../../errors.js';
import type { ActKind } from '../acts.js';
import type { KnownPackage } from '../known-package.js';

interface Shared {
  networkInterfaces?: object | undefined;
}

/** Up to 10.0 it lists the machine's addresses as it loads, and looks at them when it resolves a name. */
export const nodemailer: KnownPackage = {
  name: 'nodemailer',
  tested: ['6.10', '7', '8', '10.0'],
  safe: [{ kinds: ['usage'], when: 'loading', files: /^(lib|dist\/(cjs|esm))\/shared\/index\.js$/ }],
  watch: {
    files: /\/(lib|dist\/(cjs|esm))\/shared\/index\.js$/,
    binding: 'networkInterfaces',
    install: listWhenUsed,
  },
};

/** The act is then its first look at them. Never undone. */
function listWhenUsed(shared: Shared, report: (kind: ActKind, what: string) => void): void {
  const atLoad = shared.networkInterfaces;
  if (atLoad === undefined) return;
  const traps: ProxyHandler<object> = {};
  for (const name of ['get', 'has', 'ownKeys', 'getOwnPropertyDescriptor'] as const) {
    traps[name] = (target: object, ...args: unknown[]): never => {
      report('usage', "read the machine's network addresses");
      for (const trap of Object.keys(traps)) Reflect.deleteProperty(traps, trap);
      Object.assign(target, orElse(() => os.networkInterfaces()) ?? atLoad);
      return Reflect.apply(Reflect[name], undefined, [target, ...args]) as never;
    };
  }
  shared.networkInterfaces = new Proxy({}, traps);
}
