// Every name of Node's API, with its class. test/sharing/api/api.test.ts fails on a name that is missing here.
import type { ClassName } from './classes.js';
import { CRYPTO } from './table/crypto.js';
import { DATA } from './table/data.js';
import { DATES } from './table/dates.js';
import { FILES } from './table/files.js';
import { LANGUAGE } from './table/language.js';
import { NETWORK } from './table/network.js';
import { PROCESS } from './table/process.js';
import { UTILITIES } from './table/utilities.js';
import { WEB } from './table/web.js';

/**
 * The names that each object has of its own, by class. A plain string lists safe names. A key is one or more paths from a
 * global or a built-in module, in which "#" stands for `.prototype` and "^" for `Object.getPrototypeOf`. An object
 * that has several paths is listed under one.
 */
export type Table = Record<string, string | { [name in ClassName]?: string }>;

export const TABLE: Table = {
  ...LANGUAGE,
  ...DATES,
  ...WEB,
  ...CRYPTO,
  ...NETWORK,
  ...FILES,
  ...DATA,
  ...PROCESS,
  ...UTILITIES,
};

/** Modules that need no row: numbers and strings only, or another name for an object that has one. */
export const PLAIN_MODULES = `_stream_duplex _stream_passthrough _stream_readable _stream_transform _stream_writable
  console constants path/posix process sys`;

/** Loading one of these is an act, and so all that it exports is private. So is loading a module that is not listed. */
export const PRIVATE_MODULES = 'bench bench/reporters dtls quic test test/reporters vfs';

/** What Node loads at its first use, by the module that is it or exports it. It is watched once that module has loaded. */
export const LAZY: Record<string, string> = {
  'internal/abort_controller': 'AbortController AbortSignal',
  'internal/async_local_storage/async_context_frame': 'node:async_hooks.AsyncLocalStorage',
  'internal/blob': 'Blob',
  'internal/blocklist': 'node:net.BlockList',
  'internal/crypto/webcrypto': 'Crypto CryptoKey SubtleCrypto',
  'internal/deps/undici/undici': `FormData Headers Request Response MessageEvent CloseEvent ErrorEvent
    EventSource WebSocket node:http.CloseEvent`,
  'internal/dns/promises': 'node:dns/promises',
  'internal/encoding': 'TextEncoder TextDecoder',
  'internal/event_target': 'CustomEvent',
  'internal/file': 'File',
  'internal/fs/streams': 'node:fs.ReadStream node:fs.WriteStream',
  'internal/navigator': 'Navigator',
  'internal/perf/observe': 'PerformanceObserver PerformanceObserverEntryList',
  'internal/perf/performance': 'Performance',
  'internal/perf/performance_entry': 'PerformanceEntry',
  'internal/perf/resource_timing': 'PerformanceResourceTiming',
  'internal/perf/usertiming': 'PerformanceMark PerformanceMeasure',
  'internal/process/report': 'process.report',
  'internal/socketaddress': 'node:net.SocketAddress',
  'internal/streams/fast-utf8-stream': 'node:fs.Utf8Stream',
  'internal/streams/passthrough': 'node:stream.PassThrough',
  'internal/streams/transform': 'node:stream.Transform',
  'internal/webstorage': 'Storage',
  'internal/webstreams/compression': 'CompressionStream DecompressionStream',
  'internal/webstreams/encoding': 'TextEncoderStream TextDecoderStream',
  'internal/webstreams/queuingstrategies': 'ByteLengthQueuingStrategy CountQueuingStrategy',
  'internal/webstreams/readablestream': `ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader
    ReadableStreamBYOBRequest ReadableByteStreamController ReadableStreamDefaultController`,
  'internal/webstreams/transformstream': 'TransformStream TransformStreamDefaultController',
  'internal/webstreams/writablestream': `WritableStream WritableStreamDefaultController
    WritableStreamDefaultWriter`,
  'internal/webworker': 'Worker',
  'internal/worker/io': 'BroadcastChannel MessagePort',
};

export const wordsOf = (list: string): string[] => list.split(/\s+/);

/** The lists of names in a row, each with its class. */
export const listsOf = (row: Table[string]) =>
  Object.entries(typeof row === 'string' ? { safe: row } : row) as [ClassName, string][];

export const namesIn = (row: Table[string]): string[] =>
  wordsOf(typeof row === 'string' ? row : Object.values(row).join(' '));
