// --watch: reloads when the program's source, an env file or what an ecosystem file lists changes.
import { fstatSync, readdirSync, statSync, watch, type FSWatcher, type Stats } from 'node:fs';
import { join, relative } from 'node:path';
import { orElse } from '../../../errors.js';
import { toFailure } from '../../messages.js';
import type { Log } from '../output/log.js';
import type { Service } from '../service.js';
import { OwnWrites } from './own-writes.js';
import { watchListOf, type WatchList } from './watch-list.js';

/** Editors and compilers write several files, or one file several times. */
const DEBOUNCE_MS = 100;

/** A file that is written without a pause must not put off the reload for ever. */
const MAX_DEBOUNCE_MS = 2000;

export function watchFiles(service: Service, log: Log): void {
  const { directory, watchList } = service.options;
  const ownWrites = new OwnWrites((path) => {
    const message = `${relative(directory, path)} changes after each load, so the program seems to write it. That causes no more reloads.`;
    log.warn('watch-ignored', message, { path });
  });
  let [load, loadedAt, state] = [0, -Infinity, service.state];
  service.on('state', (next) => {
    if (next === 'reloading') load++;
    else if (state === 'reloading' || state === 'starting') loadedAt = performance.now();
    state = next;
  });
  // After a failed start the state is still 'starting'.
  const isLoading = () =>
    state === 'reloading' || (state === 'starting' && service.launcher.processes.size > 0);

  let timer: NodeJS.Timeout | undefined;
  let firstChangeAt: number | undefined;
  watchFolders(watchListOf(service.options), log, (path) => {
    const now = performance.now();
    if (ownWrites.includes(path, load, isLoading() ? 0 : now - loadedAt)) return;
    if (now - (firstChangeAt ??= now) > MAX_DEBOUNCE_MS) return;
    clearTimeout(timer);
    timer = setTimeout(
      () => {
        firstChangeAt = undefined;
        log.info('changed', `${relative(directory, path)} changed.`, { path });
        service.reload().catch(() => {});
      },
      DEBOUNCE_MS + (watchList?.delay ?? 0),
    );
  });
}

/** The control socket, or a file that the output is redirected to. */
function isOurs(status: Stats): boolean {
  const outputs = [1, 2].map((fd) => orElse(() => fstatSync(fd)));
  return (
    status.isSocket() || outputs.some((output) => output?.ino === status.ino && output.dev === status.dev)
  );
}

function watchFolders(list: WatchList, log: Log, onChange: (path: string) => void): void {
  const watchers = new Map<string, FSWatcher>();
  let warned = false;

  const onEvent = (path: string, event: string): void => {
    const status = orElse(() => statSync(path));
    if (status?.isDirectory()) {
      if (event === 'rename' && list.enters(path)) watchFolder(path, true);
    } else if (list.has(path) && !(status && isOurs(status))) onChange(path);
  };

  // Not `recursive`, which on Linux takes a watch for every file under node_modules too.
  const watchFolder = (folder: string, isNew: boolean): void => {
    watchers.get(folder)?.close();
    try {
      const isFolder = statSync(folder).isDirectory();
      const watcher = watch(folder, (event, name) =>
        onEvent(isFolder ? join(folder, name ?? '') : folder, event),
      );
      watchers.set(
        folder,
        watcher.on('error', () => {}),
      );
      for (const child of isFolder ? readdirSync(folder, { withFileTypes: true }) : []) {
        const path = join(folder, child.name);
        if (child.isDirectory() && list.enters(path)) watchFolder(path, isNew);
        // It was written before the watch began.
        else if (isNew && child.isFile() && list.has(path)) onChange(path);
      }
    } catch (error) {
      const { message, code } = toFailure(error);
      if (code === 'ENOENT' || warned) return;
      warned = true;
      log.warn('watch-failed', `Not every folder can be watched: ${message}`, { code });
    }
  };

  for (const root of list.roots) if (!watchers.has(root)) watchFolder(root, false);
}
