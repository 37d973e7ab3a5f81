// Events, timers, assertions and the other helpers.
import type { Table } from '../table.js';

export const UTILITIES: Table = {
  'node:assert node:assert/strict': `Assert AssertionError CallTracker deepEqual deepStrictEqual
    doesNotMatch doesNotReject doesNotThrow equal fail ifError match notDeepEqual notDeepStrictEqual
    notEqual notStrictEqual ok partialDeepStrictEqual rejects strict strictEqual throws`,
  'node:assert.Assert#': `deepEqual deepStrictEqual doesNotMatch doesNotReject doesNotThrow equal fail
    ifError match notDeepEqual notDeepStrictEqual notEqual notStrictEqual ok partialDeepStrictEqual rejects
    strictEqual throws`,
  'node:assert.AssertionError#': 'toString',
  'node:assert.CallTracker#': 'calls getCalls report reset verify',
  'node:async_hooks': `AsyncLocalStorage AsyncResource asyncWrapProviders createHook executionAsyncId
    executionAsyncResource triggerAsyncId`,
  'node:async_hooks.AsyncLocalStorage': 'bind snapshot',
  'node:async_hooks.AsyncLocalStorage#': `_enable _propagate disable enterWith exit getStore name run
    withScope`,
  'node:async_hooks.AsyncResource': 'bind',
  'node:async_hooks.AsyncResource#': 'asyncId bind emitDestroy runInAsyncScope triggerAsyncId',
  'node:diagnostics_channel': `BoundedChannel Channel boundedChannel channel hasSubscribers subscribe
    tracingChannel unsubscribe`,
  'node:diagnostics_channel.BoundedChannel#': 'hasSubscribers run subscribe unsubscribe withScope',
  'node:diagnostics_channel.Channel#': `bindStore hasSubscribers publish runStores subscribe unbindStore
    unsubscribe withStoreScope`,
  'node:domain': 'Domain _stack active create createDomain',
  'node:domain.Domain#': '_errorHandler add bind enter exit intercept members remove run',
  'node:events': `EventEmitter EventEmitterAsyncResource addAbortListener captureRejectionSymbol
    captureRejections defaultMaxListeners errorMonitor getEventListeners getMaxListeners init
    kMaxEventTargetListeners kMaxEventTargetListenersWarned listenerCount on once setMaxListeners
    usingDomains`,
  'node:events#': `_events _eventsCount _maxListeners addListener emit eventNames getMaxListeners
    listenerCount listeners off on once prependListener prependOnceListener rawListeners removeAllListeners
    removeListener setMaxListeners`,
  'node:events.EventEmitterAsyncResource#': 'asyncId asyncResource emit emitDestroy triggerAsyncId',
  'node:repl': `REPLServer REPL_MODE_SLOPPY REPL_MODE_STRICT Recoverable _builtinLibs builtinModules
    isValidSyntax start writer`,
  'node:repl.REPLServer#': `_handleError clearBufferedCommand close complete completeOnEditorMode
    createContext defineCommand displayPrompt resetContext setPrompt setupHistory`,
  'node:repl.writer': { data: 'options' },
  'node:timers': {
    safe: 'clearImmediate clearInterval clearTimeout enroll promises unenroll',
    elsewhere: '_unrefActive active setImmediate setInterval setTimeout',
  },
  'node:timers/promises': {
    safe: 'scheduler',
    elsewhere: 'setImmediate setInterval setTimeout',
  },
  'node:timers/promises.scheduler^': { elsewhere: 'wait yield' },
  'node:util': {
    safe: `MIMEParams MIMEType TextDecoder TextEncoder _errnoException _exceptionWithHostPort _extend
      aborted callbackify convertProcessSignalToExitCode debug debuglog deprecate diff format
      formatWithOptions getCallSite getCallSites getSystemErrorMap getSystemErrorMessage getSystemErrorName
      inherits inspect isArray isBoolean isBuffer isDate isDeepStrictEqual isError isFunction isNull
      isNullOrUndefined isNumber isObject isPartialDeepStrictEqual isPrimitive isRegExp isString isSymbol
      isUndefined markPromiseAsHandled parseArgs parseEnv promisify setTraceSigInt stripVTControlCharacters
      styleText toUSVString transferableAbortController transferableAbortSignal types`,
    clock: 'log',
    elsewhere: 'debounce throttle',
  },
  'node:util.MIMEParams#': 'delete entries get has keys set toJSON toString values',
  'node:util.MIMEType': 'parse',
  'node:util.MIMEType#': 'essence params subtype toJSON toString type',
  'node:util.inspect': {
    safe: 'custom defaultOptions',
    data: 'colors styles',
  },
  'node:util.promisify': 'custom',
  'node:util/types': `isAnyArrayBuffer isArgumentsObject isArrayBuffer isArrayBufferView isAsyncFunction
    isBigInt64Array isBigIntObject isBigUint64Array isBooleanObject isBoxedPrimitive isCryptoKey isDataView
    isDate isExternal isFloat16Array isFloat32Array isFloat64Array isGeneratorFunction isGeneratorObject
    isInt16Array isInt32Array isInt8Array isKeyObject isMap isMapIterator isModuleNamespaceObject
    isNativeError isNumberObject isPromise isProxy isRegExp isSet isSetIterator isSharedArrayBuffer
    isStringObject isSymbolObject isTypedArray isUint16Array isUint32Array isUint8Array isUint8ClampedArray
    isWeakMap isWeakSet`,
};
