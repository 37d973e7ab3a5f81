// The global object, and the web's classes on it.
import type { Table } from '../table.js';

export const WEB: Table = {
  globalThis: {
    safe: `AbortController AbortSignal AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt
      BigInt64Array BigUint64Array Blob Boolean BroadcastChannel Buffer ByteLengthQueuingStrategy CloseEvent
      CompressionStream CountQueuingStrategy Crypto CryptoKey CustomEvent DOMException DataView
      DecompressionStream DisposableStack Error ErrorEvent EvalError Event EventTarget File
      FinalizationRegistry Float16Array Float32Array Float64Array FormData Function Headers Infinity
      Int16Array Int32Array Int8Array Intl Iterator JSON Map Math MessageChannel MessageEvent MessagePort
      NaN Navigator Number Object Performance PerformanceEntry PerformanceMark PerformanceMeasure
      PerformanceObserver PerformanceObserverEntryList PerformanceResourceTiming Promise Proxy
      QuotaExceededError RangeError ReadableByteStreamController ReadableStream ReadableStreamBYOBReader
      ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader ReferenceError
      Reflect RegExp Request Response Set ShadowRealm SharedArrayBuffer Storage String SubtleCrypto
      SuppressedError Symbol SyntaxError Temporal TextDecoder TextDecoderStream TextEncoder
      TextEncoderStream TransformStream TransformStreamDefaultController TypeError URIError URL URLPattern
      URLSearchParams Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet
      WebAssembly WritableStream WritableStreamDefaultController WritableStreamDefaultWriter atob btoa
      clearImmediate clearInterval clearTimeout console crypto decodeURI decodeURIComponent encodeURI
      encodeURIComponent escape eval gc global globalThis isFinite isNaN navigator parseFloat parseInt
      performance process queueMicrotask structuredClone undefined unescape`,
    elsewhere: 'Date setImmediate setInterval setTimeout',
    indirect: 'EventSource WebSocket',
    // It notes the time before it connects.
    connection: 'fetch',
    thread: 'Worker',
    localStorage: 'localStorage',
    data: 'sessionStorage',
  },
  'AbortController#': 'abort signal',
  AbortSignal: {
    safe: 'abort any',
    elsewhere: 'timeout',
  },
  'AbortSignal#': 'aborted onabort reason throwIfAborted',
  'Blob#': 'arrayBuffer bytes size slice stream text textStream type',
  'BroadcastChannel#': 'close name onmessage onmessageerror postMessage ref unref',
  'ByteLengthQueuingStrategy# CountQueuingStrategy#': 'highWaterMark size',
  'CloseEvent# node:http.CloseEvent#': 'code reason wasClean',
  'CompressionStream# DecompressionStream# TransformStream#': 'readable writable',
  'CustomEvent#': 'detail',
  DOMException: `ABORT_ERR DATA_CLONE_ERR DOMSTRING_SIZE_ERR HIERARCHY_REQUEST_ERR INDEX_SIZE_ERR
    INUSE_ATTRIBUTE_ERR INVALID_ACCESS_ERR INVALID_CHARACTER_ERR INVALID_MODIFICATION_ERR
    INVALID_NODE_TYPE_ERR INVALID_STATE_ERR NAMESPACE_ERR NETWORK_ERR NOT_FOUND_ERR NOT_SUPPORTED_ERR
    NO_DATA_ALLOWED_ERR NO_MODIFICATION_ALLOWED_ERR QUOTA_EXCEEDED_ERR SECURITY_ERR SYNTAX_ERR TIMEOUT_ERR
    TYPE_MISMATCH_ERR URL_MISMATCH_ERR VALIDATION_ERR WRONG_DOCUMENT_ERR`,
  'DOMException#': `ABORT_ERR DATA_CLONE_ERR DOMSTRING_SIZE_ERR HIERARCHY_REQUEST_ERR INDEX_SIZE_ERR
    INUSE_ATTRIBUTE_ERR INVALID_ACCESS_ERR INVALID_CHARACTER_ERR INVALID_MODIFICATION_ERR
    INVALID_NODE_TYPE_ERR INVALID_STATE_ERR NAMESPACE_ERR NETWORK_ERR NOT_FOUND_ERR NOT_SUPPORTED_ERR
    NO_DATA_ALLOWED_ERR NO_MODIFICATION_ALLOWED_ERR QUOTA_EXCEEDED_ERR SECURITY_ERR SYNTAX_ERR TIMEOUT_ERR
    TYPE_MISMATCH_ERR URL_MISMATCH_ERR VALIDATION_ERR WRONG_DOCUMENT_ERR code message name`,
  'ErrorEvent#': 'colno error filename lineno message',
  Event: 'AT_TARGET BUBBLING_PHASE CAPTURING_PHASE NONE',
  'Event#': {
    safe: `bubbles cancelBubble cancelable composed composedPath currentTarget defaultPrevented eventPhase
      initEvent isTrusted preventDefault returnValue srcElement stopImmediatePropagation stopPropagation
      target type`,
    clock: 'timeStamp',
  },
  EventSource: 'CLOSED CONNECTING OPEN',
  'EventSource#': 'CLOSED CONNECTING OPEN close onerror onmessage onopen readyState url withCredentials',
  'EventTarget#': 'addEventListener dispatchEvent removeEventListener',
  'File#': {
    safe: 'name',
    clock: 'lastModified',
  },
  'FormData#': 'append delete entries forEach get getAll has keys set values',
  'Headers#': 'append delete entries forEach get getSetCookie has keys set values',
  'MessageEvent#': 'data initMessageEvent lastEventId origin ports source',
  'MessagePort#': 'close hasRef onmessage onmessageerror postMessage ref start unref',
  'MessagePort^': 'defaultMaxListeners',
  'MessagePort^#': `addListener emit eventNames getMaxListeners listenerCount off on once removeAllListeners
    removeListener setMaxListeners`,
  'Navigator#': 'hardwareConcurrency language languages locks platform userAgent',
  'Performance#': {
    safe: `clearMarks clearMeasures clearResourceTimings getEntries getEntriesByName getEntriesByType
      markResourceTiming nodeTiming onresourcetimingbufferfull setResourceTimingBufferSize timerify`,
    performanceClock: 'mark measure now',
    usage: 'eventLoopUtilization timeOrigin toJSON',
  },
  'Performance#.nodeTiming': {
    safe: 'entryType name startTime',
    usage: `bootstrapComplete duration environment idleTime loopExit loopStart nodeStart uvMetricsInfo
      uvMetricsInfoBigInt v8Start`,
  },
  'Performance#.nodeTiming^': { usage: 'toJSON' },
  'PerformanceEntry#': {
    safe: 'entryType name',
    clock: 'duration startTime toJSON',
  },
  'PerformanceMark# PerformanceMeasure#': {
    safe: 'detail',
    clock: 'toJSON',
  },
  PerformanceObserver: 'supportedEntryTypes',
  'PerformanceObserver#': 'disconnect observe takeRecords',
  'PerformanceObserverEntryList#': 'getEntries getEntriesByName getEntriesByType',
  'PerformanceResourceTiming#': {
    indirect: `connectEnd connectStart contentEncoding contentType decodedBodySize deliveryType
      domainLookupEnd domainLookupStart duration encodedBodySize fetchStart finalResponseHeadersStart
      firstInterimResponseStart initiatorType name nextHopProtocol redirectEnd redirectStart
      renderBlockingStatus requestStart responseEnd responseStart responseStatus secureConnectionStart
      startTime toJSON transferSize workerStart`,
  },
  'QuotaExceededError#': 'quota requested',
  'ReadableByteStreamController#': 'byobRequest close desiredSize enqueue error',
  ReadableStream: 'from',
  'ReadableStream#': 'cancel getReader locked pipeThrough pipeTo tee values',
  'ReadableStreamBYOBReader# ReadableStreamDefaultReader#': 'cancel closed read releaseLock',
  'ReadableStreamBYOBRequest#': 'respond respondWithNewView view',
  'ReadableStreamDefaultController#': 'close desiredSize enqueue error',
  'Request#': `arrayBuffer attribute blob body bodyUsed bytes cache clone credentials destination duplex
    formData headers integrity isHistoryNavigation isReloadNavigation json keepalive method mode redirect
    referrer referrerPolicy signal text textStream url`,
  Response: 'error json redirect',
  'Response#': `arrayBuffer blob body bodyUsed bytes clone formData headers json ok redirected status
    statusText text textStream type url`,
  'Storage#': { indirect: 'clear getItem key length removeItem setItem' },
  'TextDecoder#': 'decode encoding fatal ignoreBOM',
  'TextDecoderStream#': 'encoding fatal ignoreBOM readable writable',
  'TextEncoder#': 'encode encodeInto encoding',
  'TextEncoderStream#': 'encoding readable writable',
  'TransformStreamDefaultController#': 'desiredSize enqueue error terminate',
  URL: {
    safe: 'canParse parse revokeObjectURL',
    id: 'createObjectURL',
  },
  'URL#': `hash host hostname href origin password pathname port protocol search searchParams toJSON
    toString username`,
  'URLPattern#': 'exec hasRegExpGroups hash hostname password pathname port protocol search test username',
  'URLSearchParams#': 'append delete entries forEach get getAll has keys set size sort toString values',
  WebSocket: 'CLOSED CLOSING CONNECTING OPEN',
  'WebSocket#': {
    safe: `CLOSED CLOSING CONNECTING OPEN binaryType bufferedAmount extensions onclose onerror onmessage
      onopen protocol readyState url`,
    indirect: 'close send',
  },
  'Worker#': {
    indirect: 'onerror onmessage onmessageerror postMessage terminate',
  },
  'WritableStream#': 'abort close getWriter locked',
  'WritableStreamDefaultController#': 'error signal',
  'WritableStreamDefaultWriter#': 'abort close closed desiredSize ready releaseLock write',
  console: {
    safe: `Console _ignoreErrors _stderrErrorHandler _stdoutErrorHandler assert clear context count
      countReset createTask debug dir dirxml error group groupCollapsed groupEnd info log profile profileEnd
      table timeStamp trace warn`,
    clock: 'time timeEnd timeLog',
    data: '_stderr _stdout _times',
  },
  'console.Console#': {
    safe: `assert clear count countReset debug dir dirxml error group groupCollapsed groupEnd info log table
      trace warn`,
    clock: 'time timeEnd timeLog',
  },
};
