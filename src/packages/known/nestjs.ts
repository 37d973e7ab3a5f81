// NestJS draws keys for its metadata and its injector, from its first files on. They mean nothing outside the process, so
// workers may share them. Most come from uid, whose file here asks `isNestKey`.
import { callerFiles } from '../../internals/callers.js';
import { pathOf } from '../../internals/functions.js';
import { heapAddon } from '../../native/heap-addon.js';
import type { ActKind } from '../acts.js';
import { holdsFor } from '../contents.js';
import { packageOf } from '../installed.js';
import type { KnownPackage } from '../known-package.js';
import { restartAtNextRead } from '../late-clock.js';

interface Container {
  _applicationId: string;
}

const VERSIONS = ['10', '11', '12'];
const ID_LENGTH = 21;

const COMMON_KEYS =
  /^(decorators\/(core\/injectable|http\/create-route-param-metadata)\.decorator|module-utils\/(configurable-module\.builder|utils\/generate-options-injection-token\.util))\.js$/;
const CORE_KEYS =
  /^(discovery\/discovery-service|injector\/(instance-wrapper|module|module-ref|module-token-factory|opaque-key-factory\/[\w-]+)|inspector\/uuid-factory|middleware\/utils|services\/reflector\.service)\.js$/;

/** They look for metadata under the application's id. There is none until someone else has read that id. */
const ONLY_LOOK_UP = /^(middleware\/routes-mapper|router\/routes-resolver)\.js$/;

const loggers = new Set<{ lastTimestampAt?: number }>();

/** The files of ModulesContainer whose id is drawn again when it is read. */
const containerFiles = new Set<string>();

export const nestCommon: KnownPackage = {
  name: '@nestjs/common',
  tested: VERSIONS,
  // A logger looks at the settings for each line. The decorator has a key, which differs from one loading to the next.
  caches: {
    all: /^(services\/((console-)?logger\.service|utils\/format-log-timestamp\.util)|utils\/load-package\.util|decorators\/http\/sse-signal\.decorator)\.js$/,
  },
  safe: [
    { kinds: ['random'], when: 'always', files: COMMON_KEYS },
    // Its logger prints them, and keeps only the time of its last line.
    {
      kinds: ['clock', 'pid'],
      when: 'always',
      files: /^services\/console-logger\.service\.js$/,
      forItself: true,
    },
  ],
  passesOn: /^(utils\/random-string-generator|services\/utils\/format-log-timestamp)\.util\.js$/,
  watch: {
    files: /\/services\/console-logger\.service\.js$/,
    binding: 'ConsoleLogger',
    install: (exports) => void loggers.add(Reflect.get(exports, 'ConsoleLogger') as object),
  },
  repair: {
    name: 'nestjs',
    prepare: () => loggers.size > 0,
    child() {
      for (const logger of loggers)
        if (Object.getOwnPropertyDescriptor(logger, 'lastTimestampAt')?.value)
          restartAtNextRead(logger, 'lastTimestampAt');
    },
  },
};

export const nestCore: KnownPackage = {
  name: '@nestjs/core',
  tested: VERSIONS,
  safe: [
    { kinds: ['random'], when: 'always', files: CORE_KEYS },
    // How long a provider took to make, for its inspector, and a module to hash, for a warning.
    {
      kinds: ['clock'],
      when: 'always',
      files: /^injector\/(injector|module-token-factory|opaque-key-factory\/deep-[\w-]+)\.js$/,
      forItself: true,
    },
  ],
  watch: {
    files: /\/injector\/modules-container\.js$/,
    binding: 'ModulesContainer',
    install: drawIdWhenRead,
  },
};

/** The token of a provider that has no name. */
export const nestConfig: KnownPackage = {
  name: '@nestjs/config',
  tested: ['4', '12'],
  safe: [{ kinds: ['random'], when: 'always', files: /^dist\/utils\/create-config-factory\.util\.js$/ }],
};

/** A value that makes each of its modules differ from the others. */
export const nestTypeorm: KnownPackage = {
  name: '@nestjs/typeorm',
  tested: ['11', '12'],
  restsOn: ['dist/typeorm-core.module.js'],
  safe: [{ kinds: ['random'], when: 'always', files: /^dist\/common\/typeorm\.utils\.js$/, forItself: true }],
};

/** Whether an id that the code in this file asks for is one of those keys. */
export function isNestKey(file: string): boolean {
  return containerFiles.has(file) || isIn(nestCommon, COMMON_KEYS, file) || isIn(nestCore, CORE_KEYS, file);
}

function isIn(known: KnownPackage, files: RegExp, file: string): boolean {
  return holdsFor(known, file) && files.test(file.slice(packageOf(file)!.folder.length + 1));
}

/** Unseen by the watch. */
export function freshId(length: number): string {
  const bytes = Buffer.alloc(length);
  heapAddon().fillWithEntropy(bytes);
  return bytes.toString('hex').slice(0, length);
}

/** A program may take the id of the application for that of the process. So the act is to read it. Never undone. */
function drawIdWhenRead(exports: object, report: (kind: ActKind, what: string) => void, file: string): void {
  const { prototype } = Reflect.get(exports, 'ModulesContainer') as { prototype: object };
  const drawn = new WeakSet<Container>();
  function get(this: Container): string {
    if (drawn.has(this) || isIn(nestCore, ONLY_LOOK_UP, pathOf(callerFiles(get, 1)[0] ?? '')))
      return this._applicationId;
    report('random', 'read the id of the application');
    drawn.add(this);
    return (this._applicationId = freshId(ID_LENGTH));
  }
  Object.defineProperty(prototype, 'applicationId', { get });
  containerFiles.add(file);
}
