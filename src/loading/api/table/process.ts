// The process, the machine, and ways of running other code.
import type { Table } from '../table.js';

export const PROCESS: Table = {
  'node:child_process': {
    safe: 'ChildProcess',
    subprocess: '_forkChild exec execFile execFileSync execSync fork spawn spawnSync',
  },
  'node:child_process.ChildProcess#': {
    subprocess: 'spawn',
    indirect: 'kill ref unref',
  },
  'node:cluster': {
    safe: `SCHED_NONE SCHED_RR Worker _eventsCount _maxListeners disconnect isMaster isPrimary isWorker
      schedulingPolicy settings setupMaster setupPrimary`,
    elsewhere: '_getServer _setupWorker worker',
    indirect: 'fork',
    data: '_events workers',
  },
  'node:cluster.Worker#': 'destroy disconnect isConnected isDead kill send',
  'node:ffi': {
    safe: 'suffix types',
    nativeCode: `DynamicLibrary dlclose dlopen dlsym exportArrayBuffer exportArrayBufferView exportBuffer
      exportString getCurrentEventLoop getFloat32 getFloat64 getInt16 getInt32 getInt64 getInt8
      getRawPointer getUint16 getUint32 getUint64 getUint8 setFloat32 setFloat64 setInt16 setInt32 setInt64
      setInt8 setUint16 setUint32 setUint64 setUint8 toArrayBuffer toBuffer toString`,
  },
  'node:ffi.DynamicLibrary#': {
    indirect: `close functions getFunction getFunctions getSymbol getSymbols refCallback registerCallback
      toFunction unrefCallback unregisterCallback`,
  },
  'node:inspector node:inspector/promises': {
    safe: 'DOMStorage Network NetworkResources Session close console url waitForDebugger',
    inspector: 'open',
  },
  'node:inspector.DOMStorage': `domStorageItemAdded domStorageItemRemoved domStorageItemUpdated
    domStorageItemsCleared registerStorage`,
  'node:inspector.Network': `dataReceived dataSent loadingFailed loadingFinished requestWillBeSent
    responseReceived webSocketClosed webSocketCreated webSocketHandshakeResponseReceived`,
  'node:inspector.NetworkResources': 'put',
  'node:inspector.Session#': {
    inspector: 'connect connectToMainThread',
    indirect: 'disconnect post',
  },
  'node:inspector.console': `assert clear context count countReset debug dir dirxml error group
    groupCollapsed groupEnd info log profile profileEnd table time timeEnd timeLog timeStamp trace warn`,
  'node:inspector/promises.Session#': { indirect: 'post' },
  'node:module': {
    safe: `Module SourceMap _debug _initPaths _nodeModulePaths _resolveLookupPaths builtinModules constants
      createRequire enableCompileCache findSourceMap flushCompileCache getCompileCacheDir
      getSourceMapsSupport globalPaths isBuiltin setSourceMapsSupport stripTypeScriptTypes
      syncBuiltinESMExports wrap wrapper`,
    packageJson: 'findPackageJSON',
    elsewhere: `_findPath _load _preloadModules _readPackage _resolveFilename _stat register registerHooks
      runMain`,
    data: '_cache _extensions _pathCache',
  },
  'node:module#': {
    safe: 'isPreloading parent',
    elsewhere: '_compile load require',
  },
  'node:module.SourceMap#': 'findEntry findOrigin lineLengths payload',
  'node:os': {
    safe: `EOL arch availableParallelism constants devNull endianness getPriority homedir hostname machine
      platform release setPriority tmpdir totalmem type userInfo version`,
    cpus: 'cpus',
    machine: 'freemem loadavg',
    addresses: 'networkInterfaces',
    clock: 'uptime',
  },
  'node:os.homedir node:os.hostname': 'withoutStackTrace',
  'node:os.uptime': { clock: 'withoutStackTrace' },
  'node:perf_hooks': {
    safe: `Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver
      PerformanceObserverEntryList PerformanceResourceTiming constants createHistogram importHistogram
      performance timerify`,
    usage: 'eventLoopUtilization monitorEventLoopDelay',
    clock: 'createSlidingWindowHistogram',
  },
  'node:trace_events': {
    safe: 'getEnabledCategories',
    dump: 'createTracing',
  },
  'node:v8': {
    safe: `DefaultDeserializer DefaultSerializer Deserializer GCProfiler Serializer cachedDataVersionTag
      deserialize isStringOneByteRepresentation promiseHooks serialize setFlagsFromString
      setHeapProfileNearHeapLimit setHeapSnapshotNearHeapLimit startupSnapshot stopCoverage`,
    heapStatistics: 'getHeapStatistics',
    memory: 'getCppHeapStatistics getHeapCodeStatistics getHeapSnapshot getHeapSpaceStatistics queryObjects',
    dump: 'takeCoverage writeHeapSnapshot',
    profile: 'startCpuProfile startHeapProfile',
  },
  'node:v8.DefaultDeserializer#': '_readHostObject',
  'node:v8.DefaultSerializer#': '_writeHostObject',
  'node:v8.Deserializer#': `_readRawBytes getWireFormatVersion readDouble readHeader readRawBytes readUint32
    readUint64 readValue transferArrayBuffer`,
  'node:v8.GCProfiler#': {
    safe: 'stop',
    profile: 'start',
  },
  'node:v8.Serializer#': `_getDataCloneError _setTreatArrayBufferViewsAsHostObjects releaseBuffer
    transferArrayBuffer writeDouble writeHeader writeRawBytes writeUint32 writeUint64 writeValue`,
  'node:v8.promiseHooks': 'createHook onAfter onBefore onInit onSettled',
  'node:v8.startupSnapshot': `addDeserializeCallback addSerializeCallback isBuildingSnapshot
    setDeserializeMainFunction`,
  'node:vm': {
    safe: `Module Script SourceTextModule SyntheticModule constants createContext createScript isContext
      runInThisContext`,
    memory: 'measureMemory',
    contextOption: 'compileFunction',
    indirect: 'runInContext runInNewContext',
  },
  'node:vm.Module#': {
    safe: 'context error identifier link namespace status',
    moduleContext: 'evaluate',
  },
  'node:vm.Script#': {
    safe: 'runInThisContext',
    context: 'runInContext',
    indirect: 'runInNewContext',
  },
  'node:vm.Script^#': {
    safe: 'createCachedData',
    indirect: 'runInContext',
  },
  'node:vm.SourceTextModule#': `createCachedData dependencySpecifiers error hasAsyncGraph hasTopLevelAwait
    instantiate linkRequests moduleRequests status`,
  'node:vm.SyntheticModule#': 'link setExport',
  'node:wasi': { wasi: 'WASI' },
  'node:wasi.WASI#': { indirect: 'finalizeBindings getImportObject initialize start' },
  'node:worker_threads': {
    safe: `BroadcastChannel MessageChannel MessagePort SHARE_ENV getEnvironmentData isInternalThread
      isMainThread isMarkedAsUntransferable locks markAsUncloneable markAsUntransferable
      moveMessagePortToContext parentPort postMessageToThread receiveMessageOnPort resourceLimits
      setEnvironmentData threadId threadName workerData`,
    thread: 'Worker',
  },
  'node:worker_threads.Worker#': {
    indirect: `cpuUsage getHeapSnapshot getHeapStatistics postMessage ref resourceLimits startCpuProfile
      startHeapProfile stderr stdin stdout terminate threadId threadName unref`,
  },
  'node:worker_threads.locks^': 'query request',
  process: {
    safe: `_debugEnd _eventsCount _exiting _fatalException _maxListeners _preload_modules _rawDebug
      _startProfilerIdleNotifier _stopProfilerIdleNotifier _tickCallback abort
      addUncaughtExceptionCaptureCallback allowedNodeEnvironmentFlags arch argv argv0 assert config
      constrainedMemory cwd debugPort domain emitWarning execArgv execPath exit exitCode features
      finalization getBuiltinModule getegid geteuid getgid getgroups getuid
      hasUncaughtExceptionCaptureCallback initgroups moduleLoadList nextTick noProcessWarnings openStdin
      permission platform ppid reallyExit ref release report setSourceMapsEnabled
      setUncaughtExceptionCaptureCallback setegid seteuid setgid setgroups setuid sourceMapsEnabled title
      umask unref version versions`,
    elsewhere: '_disconnect _send connected disconnect env pid send',
    data: '_channel _events _handleQueue _pendingMessage channel mainModule stderr stdin stdout',
    addon: 'dlopen',
    nativeCode: '_linkedBinding',
    binding: 'binding',
    usage: `_getActiveHandles _getActiveRequests cpuUsage getActiveResourcesInfo hrtime resourceUsage
      threadCpuUsage uptime`,
    memory: 'availableMemory memoryUsage',
    signal: '_debugProcess _kill kill',
    subprocess: 'execve',
    envFile: 'loadEnvFile',
    folder: 'chdir',
  },
  'process.allowedNodeEnvironmentFlags^': 'add clear delete entries forEach has keys size values',
  'process.features': `cached_builtins debug dtls inspector ipv6 openssl_is_boringssl quic require_module
    tls tls_alpn tls_ocsp tls_sni typescript uv`,
  'process.finalization': 'register registerBeforeExit unregister',
  'process.hrtime': { usage: 'bigint' },
  'process.memoryUsage': { memory: 'rss' },
  'process.permission': 'drop has',
  'process.report': {
    safe: `compact directory excludeEnv excludeNetwork filename reportOnFatalError reportOnSignal
      reportOnUncaughtException signal`,
    report: 'getReport',
    dump: 'writeReport',
  },
};
