// --watch: reloads when the program's source or an env file changes.
import { readdirSync, statSync, watch, type FSWatcher } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { orElse } from '../../../errors.js';
import { toFailure } from '../../messages.js';
import type { Log } from '../output/log.js';
import type { Service } from '../service.js';

const SOURCE = /\.(?:[cm]?[jt]s|[jt]sx|json|node|wasm)$/;
const IGNORED = /^(?:\.|node_modules$)/;

/** Editors and compilers write several files, or one file several times. */
const DEBOUNCE_MS = 100;

const isFolder = (path: string) => orElse(() => statSync(path).isDirectory());

export function watchFiles(service: Service, log: Log): void {
  const { directory, entry, envFiles } = service.options;
  const explicitFiles = new Set([entry, ...envFiles].map((path) => resolve(path)));
  const watchers = new Map<string, FSWatcher>();
  let timer: NodeJS.Timeout | undefined;
  let warned = false;

  const changed = (path: string): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      log.info('changed', `${relative(directory, path)} changed.`, { path });
      service.reload().catch(() => {});
    }, DEBOUNCE_MS);
  };

  // Not `recursive`, which on Linux takes a watch for every file under node_modules too.
  const watchFolder = (folder: string, deep: boolean): void => {
    watchers.get(folder)?.close();
    try {
      const watcher = watch(folder, (event, name) => {
        const path = join(folder, name ?? '');
        const wanted = deep && !IGNORED.test(basename(path));
        if (explicitFiles.has(path) || (wanted && SOURCE.test(path))) changed(path);
        else if (wanted && event === 'rename' && isFolder(path)) watchFolder(path, true);
      });
      watchers.set(
        folder,
        watcher.on('error', () => {}),
      );
      for (const child of deep ? readdirSync(folder, { withFileTypes: true }) : []) {
        if (child.isDirectory() && !IGNORED.test(child.name)) watchFolder(join(folder, child.name), true);
      }
    } catch (error) {
      const { message, code } = toFailure(error);
      if (code === 'ENOENT' || warned) return;
      warned = true;
      log.warn('watch-failed', `Not every folder can be watched: ${message}`, { code });
    }
  };

  watchFolder(directory, true);
  for (const path of explicitFiles) {
    if (!watchers.has(dirname(path)))
      watchFolder(dirname(path), path === entry && !entry.includes('node_modules'));
  }
}
