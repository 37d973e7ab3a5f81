// Buffers, streams, compression and text.
import type { Table } from '../table.js';

export const DATA: Table = {
  'node:buffer.Buffer': `alloc allocUnsafe allocUnsafeSlow byteLength compare concat copyBytesFrom from isBuffer
    isEncoding of poolSize stringLength`,
  'node:buffer.Buffer#': `asciiSlice asciiWrite base64Slice base64Write base64urlSlice base64urlWrite compare copy
    equals fill hexSlice hexWrite includes indexOf inspect lastIndexOf latin1Slice latin1Write offset parent
    readBigInt64BE readBigInt64LE readBigUInt64BE readBigUInt64LE readBigUint64BE readBigUint64LE
    readDoubleBE readDoubleLE readFloatBE readFloatLE readInt16BE readInt16LE readInt32BE readInt32LE
    readInt8 readIntBE readIntLE readUInt16BE readUInt16LE readUInt32BE readUInt32LE readUInt8 readUIntBE
    readUIntLE readUint16BE readUint16LE readUint32BE readUint32LE readUint8 readUintBE readUintLE slice
    subarray swap16 swap32 swap64 toJSON toLocaleString toString ucs2Slice ucs2Write utf8Slice utf8Write
    write writeBigInt64BE writeBigInt64LE writeBigUInt64BE writeBigUInt64LE writeBigUint64BE
    writeBigUint64LE writeDoubleBE writeDoubleLE writeFloatBE writeFloatLE writeInt16BE writeInt16LE
    writeInt32BE writeInt32LE writeInt8 writeIntBE writeIntLE writeUInt16BE writeUInt16LE writeUInt32BE
    writeUInt32LE writeUInt8 writeUIntBE writeUIntLE writeUint16BE writeUint16LE writeUint32BE writeUint32LE
    writeUint8 writeUintBE writeUintLE`,
  'node:buffer': `Blob Buffer File INSPECT_MAX_BYTES SlowBuffer atob btoa constants isAscii isLatin1 isUtf8
    kMaxLength kStringMaxLength resolveObjectURL transcode`,
  'node:punycode': 'decode encode toASCII toUnicode ucs2 version',
  'node:punycode.ucs2': 'decode encode',
  'node:querystring': 'decode encode escape parse stringify unescape unescapeBuffer',
  'node:readline': `Interface clearLine clearScreenDown createInterface cursorTo emitKeypressEvents
    moveCursor promises`,
  'node:readline.Interface#': `_addHistory _decoder _deleteLeft _deleteLineLeft _deleteLineRight
    _deleteRight _deleteWordLeft _deleteWordRight _getCursorPos _getDisplayPos _historyNext _historyPrev
    _insertString _line _line_buffer _moveCursor _normalWrite _oldPrompt _onLine _previousKey _prompt
    _questionCallback _refreshLine _sawKeyPress _sawReturnAt _setRawMode _tabComplete _ttyWrite _wordLeft
    _wordRight _writeToOutput question`,
  'node:readline.Interface^#': `clearLine close columns getCursorPos getPrompt pause prompt resume setPrompt
    setupHistoryManager write`,
  'node:readline/promises': 'Interface Readline createInterface',
  'node:readline/promises.Interface#': 'question',
  'node:readline/promises.Readline#': 'clearLine clearScreenDown commit cursorTo moveCursor rollback',
  'node:stream': `Duplex PassThrough Readable Stream Transform Writable _isArrayBufferView _isUint8Array
    _uint8ArrayToBuffer addAbortSignal compose destroy duplexPair finished getDefaultHighWaterMark
    isDestroyed isDisturbed isErrored isReadable isWritable pipeline promises setDefaultHighWaterMark`,
  'node:stream#': 'eventNames pipe',
  'node:stream.Duplex': 'from fromWeb toWeb',
  'node:stream.Duplex#': `_write _writev cork destroy destroyed end setDefaultEncoding uncork writable
    writableBuffer writableCorked writableEnded writableFinished writableHighWaterMark writableLength
    writableNeedDrain writableObjectMode write`,
  'node:stream.PassThrough#': '_transform',
  'node:stream.Readable': 'ReadableState _fromList from fromWeb toWeb wrap',
  'node:stream.Readable#': `_destroy _read _undestroy addListener asIndexedPairs closed compose destroy
    destroyed drop errored every filter find flatMap forEach isPaused iterator map off on pause pipe push
    read readable readableAborted readableBuffer readableDidRead readableEncoding readableEnded
    readableFlowing readableHighWaterMark readableLength readableObjectMode reduce removeAllListeners
    removeListener resume setEncoding some take toArray unpipe unshift wrap`,
  'node:stream.Readable.ReadableState#': `autoDestroy closeEmitted closed constructed dataEmitted decoder
    defaultEncoding destroyed emitClose emittedReadable encoding endEmitted ended errorEmitted errored
    flowing multiAwaitDrain needReadable objectMode paused pipesCount readableListening reading readingMore
    resumeScheduled sync`,
  'node:stream.Transform#': '_final _read _transform _write',
  'node:stream.Writable': 'WritableState fromWeb toWeb writeKnownBuffer',
  'node:stream.Writable#': `_destroy _undestroy _write _writev closed cork destroy destroyed end errored
    pipe setDefaultEncoding uncork writable writableAborted writableBuffer writableCorked writableEnded
    writableFinished writableHighWaterMark writableLength writableNeedDrain writableObjectMode write`,
  'node:stream.Writable.WritableState#': `afterWriteTickInfo allBuffers allNoop autoDestroy bufferProcessing
    buffered bufferedRequestCount closeEmitted closed constructed decodeStrings defaultEncoding destroyed
    emitClose ended ending errorEmitted errored finalCalled finished getBuffer needDrain objectMode
    prefinished sync writable writecb writing`,
  'node:stream.finished': 'finished',
  'node:stream/consumers': 'arrayBuffer blob buffer bytes json text',
  'node:stream/iter': `Broadcast Share Stream SyncShare array arrayBuffer arrayBufferSync arraySync
    broadcast broadcastProtocol bytes bytesSync drainableProtocol dump dumpSync duplex from fromReadable
    fromSync fromWritable merge ondrain pipeTo pipeToSync pull pullSync push share shareProtocol shareSync
    shareSyncProtocol tap tapSync text textSync toAsyncStreamable toReadable toReadableSync toStreamable
    toWritable`,
  'node:stream/iter.Broadcast node:stream/iter.Share': 'from',
  'node:stream/iter.Stream': `array arrayBuffer arrayBufferSync arraySync broadcast broadcastProtocol bytes
    bytesSync drainableProtocol dump dumpSync duplex from fromSync merge ondrain pipeTo pipeToSync pull
    pullSync push share shareProtocol shareSync shareSyncProtocol tap tapSync text textSync
    toAsyncStreamable toStreamable`,
  'node:stream/iter.SyncShare': 'fromSync',
  'node:stream/promises': 'finished pipeline',
  'node:stream/web': `ByteLengthQueuingStrategy CompressionStream CountQueuingStrategy DecompressionStream
    ReadableByteStreamController ReadableStream ReadableStreamBYOBReader ReadableStreamBYOBRequest
    ReadableStreamDefaultController ReadableStreamDefaultReader ReadableStreamTee TextDecoderStream
    TextEncoderStream TransformStream TransformStreamDefaultController WritableStream
    WritableStreamDefaultController WritableStreamDefaultWriter`,
  'node:string_decoder': 'StringDecoder',
  'node:string_decoder.StringDecoder#': 'end lastChar lastNeed lastTotal text write',
  'node:tty': 'ReadStream WriteStream isatty',
  'node:tty.ReadStream#': 'setRawMode',
  'node:tty.WriteStream#': `_refreshSize clearLine clearScreenDown cursorTo getColorDepth getWindowSize
    hasColors isTTY moveCursor`,
  'node:url': `URL URLPattern URLSearchParams Url domainToASCII domainToUnicode fileURLToPath
    fileURLToPathBuffer format parse pathToFileURL resolve resolveObject urlToHttpOptions`,
  'node:url.Url#': 'format parse parseHost resolve resolveObject',
  'node:zlib': {
    safe: `BrotliCompress BrotliDecompress DEFLATE DEFLATERAW Deflate DeflateRaw GUNZIP GZIP Gunzip Gzip
      INFLATE INFLATERAW Inflate InflateRaw UNZIP Unzip ZLIB_VERNUM ZSTD_CLEVEL_DEFAULT ZSTD_COMPRESS
      ZSTD_DECOMPRESS ZSTD_btlazy2 ZSTD_btopt ZSTD_btultra ZSTD_btultra2 ZSTD_c_chainLog ZSTD_c_checksumFlag
      ZSTD_c_compressionLevel ZSTD_c_contentSizeFlag ZSTD_c_dictIDFlag ZSTD_c_enableLongDistanceMatching
      ZSTD_c_hashLog ZSTD_c_jobSize ZSTD_c_ldmBucketSizeLog ZSTD_c_ldmHashLog ZSTD_c_ldmHashRateLog
      ZSTD_c_ldmMinMatch ZSTD_c_minMatch ZSTD_c_nbWorkers ZSTD_c_overlapLog ZSTD_c_searchLog ZSTD_c_strategy
      ZSTD_c_targetLength ZSTD_c_windowLog ZSTD_d_windowLogMax ZSTD_dfast ZSTD_e_continue ZSTD_e_end
      ZSTD_e_flush ZSTD_error_GENERIC ZSTD_error_checksum_wrong ZSTD_error_corruption_detected
      ZSTD_error_dictionaryCreation_failed ZSTD_error_dictionary_corrupted ZSTD_error_dictionary_wrong
      ZSTD_error_dstBuffer_null ZSTD_error_dstSize_tooSmall ZSTD_error_frameParameter_unsupported
      ZSTD_error_frameParameter_windowTooLarge ZSTD_error_init_missing ZSTD_error_literals_headerWrong
      ZSTD_error_maxSymbolValue_tooLarge ZSTD_error_maxSymbolValue_tooSmall ZSTD_error_memory_allocation
      ZSTD_error_noForwardProgress_destFull ZSTD_error_noForwardProgress_inputEmpty ZSTD_error_no_error
      ZSTD_error_parameter_combination_unsupported ZSTD_error_parameter_outOfBound
      ZSTD_error_parameter_unsupported ZSTD_error_prefix_unknown ZSTD_error_srcSize_wrong
      ZSTD_error_stabilityCondition_notRespected ZSTD_error_stage_wrong ZSTD_error_tableLog_tooLarge
      ZSTD_error_version_unsupported ZSTD_error_workSpace_tooSmall ZSTD_fast ZSTD_greedy ZSTD_lazy
      ZSTD_lazy2 Z_BEST_COMPRESSION Z_BEST_SPEED Z_BLOCK Z_BUF_ERROR Z_DATA_ERROR Z_DEFAULT_CHUNK
      Z_DEFAULT_COMPRESSION Z_DEFAULT_LEVEL Z_DEFAULT_MEMLEVEL Z_DEFAULT_STRATEGY Z_DEFAULT_WINDOWBITS
      Z_ERRNO Z_FILTERED Z_FINISH Z_FIXED Z_FULL_FLUSH Z_HUFFMAN_ONLY Z_MAX_CHUNK Z_MAX_LEVEL Z_MAX_MEMLEVEL
      Z_MAX_WINDOWBITS Z_MEM_ERROR Z_MIN_CHUNK Z_MIN_LEVEL Z_MIN_MEMLEVEL Z_MIN_WINDOWBITS Z_NEED_DICT
      Z_NO_COMPRESSION Z_NO_FLUSH Z_OK Z_PARTIAL_FLUSH Z_RLE Z_STREAM_END Z_STREAM_ERROR Z_SYNC_FLUSH
      Z_VERSION_ERROR ZipBuffer ZipEntry ZipFile ZstdCompress ZstdDecompress brotliCompress
      brotliCompressSync brotliDecompress brotliDecompressSync codes constants crc32 crc32c
      createBrotliCompress createBrotliDecompress createDeflate createDeflateRaw createGunzip createGzip
      createInflate createInflateRaw createUnzip createZipArchive createZipArchiveSync createZstdCompress
      createZstdDecompress deflate deflateRaw deflateRawSync deflateSync getMaxZipContentSize gunzip
      gunzipSync gzip gzipSync inflate inflateRaw inflateRawSync inflateSync setMaxZipContentSize unzip
      unzipSync zstdCompress zstdCompressSync zstdDecompress zstdDecompressSync`,
    archive: 'zipFiles',
  },
  'node:zlib.Deflate#^': 'params',
  'node:zlib.Deflate#^^':
    '_closed _destroy _final _flush _processChunk _transform bytesRead close flush reset',
  'node:zlib.ZipBuffer#^': {
    safe: 'addEntry clear comment delete entries forEach get has keys size toBuffer toBufferSync values writable',
    clock: 'add addSync',
  },
  'node:zlib.ZipEntry': {
    safe: 'read',
    indirect: 'create createStream createSymlink createSync',
  },
  'node:zlib.ZipEntry^': {
    safe: 'read',
    clock: 'create createStream createSymlink createSync',
  },
  'node:zlib.ZipEntry^#': `comment compressed compressedSize content contentIterator contentSync crc32 flags
    isDirectory isFile isSymlink method mode modified name nameBuffer rawContent rawContentIterator
    rawContentSync size`,
  'node:zlib.ZipFile': { indirect: 'open openSync' },
  'node:zlib.ZipFile^': { archive: 'open openSync' },
  'node:zlib.ZipFile^#': {
    indirect: `add addEntry addEntrySync addSync close closeSync comment compact compactSync delete
      deleteSync entries entriesSync forEach forEachSync get getSync has keys size stream values valuesSync
      writable`,
  },
  'node:zlib/iter': `compressBrotli compressBrotliSync compressDeflate compressDeflateSync compressGzip
    compressGzipSync compressZstd compressZstdSync decompressBrotli decompressBrotliSync decompressDeflate
    decompressDeflateSync decompressGzip decompressGzipSync decompressZstd decompressZstdSync`,
  'node:_stream_wrap': 'StreamWrap',
  'node:_stream_wrap#': `doClose doShutdown doWrite finishShutdown finishWrite isClosing readStart readStop
    undefined`,
};
