// Sockets, names and HTTP.
import type { Table } from '../table.js';

export const NETWORK: Table = {
  'node:dgram': {
    safe: 'Socket createSocket',
    handle: '_createSocketHandle',
  },
  'node:dgram.Socket#': {
    safe: `_bindState _handle _healthCheck _queue _receiving _reuseAddr _stopReceiving address close
      disconnect dropMembership dropSourceSpecificMembership getRecvBufferSize getSendBufferSize
      getSendQueueCount getSendQueueSize ref remoteAddress setBroadcast setMulticastInterface
      setMulticastLoopback setMulticastTTL setRecvBufferSize setSendBufferSize setTTL unref`,
    bind: 'bind',
    datagram: 'addMembership addSourceSpecificMembership bindSync connect connectSync send',
    indirect: 'sendto',
  },
  'node:dns': {
    safe: `ADDRCONFIG ADDRGETNETWORKPARAMS ALL BADFAMILY BADFLAGS BADHINTS BADNAME BADQUERY BADRESP BADSTR
      CANCELLED CONNREFUSED DESTRUCTION EOF FILE FORMERR LOADIPHLPAPI NODATA NOMEM NONAME NOTFOUND NOTIMP
      NOTINITIALIZED REFUSED Resolver SERVFAIL TIMEOUT V4MAPPED getDefaultResultOrder getServers promises
      setDefaultResultOrder setServers`,
    lookup: 'lookup',
    query: `lookupService resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx
      resolveNaptr resolveNs resolvePtr resolveSoa resolveSrv resolveTlsa resolveTxt reverse`,
  },
  'node:dns.Resolver# node:dns/promises.Resolver#': {
    query: `resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx resolveNaptr resolveNs
      resolvePtr resolveSoa resolveSrv resolveTlsa resolveTxt reverse`,
  },
  'node:dns.Resolver^#': 'cancel getServers setLocalAddress setServers',
  'node:dns/promises': {
    safe: `ADDRGETNETWORKPARAMS BADFAMILY BADFLAGS BADHINTS BADNAME BADQUERY BADRESP BADSTR CANCELLED
      CONNREFUSED DESTRUCTION EOF FILE FORMERR LOADIPHLPAPI NODATA NOMEM NONAME NOTFOUND NOTIMP
      NOTINITIALIZED REFUSED Resolver SERVFAIL TIMEOUT getDefaultResultOrder getServers
      setDefaultResultOrder setServers`,
    lookup: 'lookup',
    query: `lookupService resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx
      resolveNaptr resolveNs resolvePtr resolveSoa resolveSrv resolveTlsa resolveTxt reverse`,
  },
  'node:http': {
    safe: `Agent CloseEvent IncomingMessage METHODS MessageEvent OutgoingMessage STATUS_CODES Server
      ServerResponse _connectionListener createServer globalAgent isValidHeaderName isValidHeaderValue
      maxHeaderSize setGlobalProxyFromEnv setMaxIdleHTTPParsers validateHeaderName validateHeaderValue
      websocketMask websocketUnmask`,
    indirect: 'ClientRequest WebSocket get request',
  },
  'node:http.Agent': 'defaultMaxSockets',
  'node:http.Agent#': {
    safe: 'destroy getName keepSocketAlive removeSocket reuseSocket',
    indirect: 'addRequest createConnection createSocket',
  },
  'node:http.ClientRequest#': `_deferToConnect _finish _implicitHeader abort clearTimeout destroy onSocket
    path setNoDelay setSocketKeepAlive setTimeout`,
  'node:http.IncomingMessage#': `_addHeaderLine _addHeaderLineDistinct _addHeaderLines _destroy _dump
    _dumpAndCloseReadable _read connection headers headersDistinct setTimeout signal trailers
    trailersDistinct`,
  'node:http.OutgoingMessage#': `_finish _flush _flushOutput _headerNames _headers _implicitHeader
    _isLenientHeaderValidation _renderHeaders _send _storeHeader _writeRaw addTrailers appendHeader closed
    connection cork destroy end errored flushHeaders getHeader getHeaderNames getHeaders getRawHeaderNames
    hasHeader headersSent pipe removeHeader setHeader setHeaders setTimeout socket uncork writableCorked
    writableEnded writableFinished writableHighWaterMark writableLength writableNeedDrain writableObjectMode
    write`,
  'node:http.Server# node:https.Server#': 'close closeAllConnections closeIdleConnections setTimeout',
  'node:http.ServerResponse#': `_finish _implicitHeader assignSocket detachSocket statusCode statusMessage
    writeContinue writeEarlyHints writeHead writeHeader writeInformation writeProcessing`,
  'node:http.validateHeaderName node:http.validateHeaderValue': 'withoutStackTrace',
  'node:http2': {
    safe: `Http2ServerRequest Http2ServerResponse constants createSecureServer createServer
      getDefaultSettings getPackedSettings getUnpackedSettings performServerHandshake sensitiveHeaders`,
    indirect: 'connect',
  },
  'node:http2.Http2ServerRequest#': `_read aborted authority complete connection headers httpVersion
    httpVersionMajor httpVersionMinor method rawHeaders rawTrailers read scheme setTimeout socket stream
    trailers url`,
  'node:http2.Http2ServerResponse#': `_header addTrailers appendHeader connection cork createPushResponse
    destroy end finished flushHeaders getHeader getHeaderNames getHeaders hasHeader headersSent removeHeader
    sendDate setHeader setTimeout setTrailer socket statusCode statusMessage stream uncork writableCorked
    writableEnded writableFinished writableHighWaterMark writableLength writableNeedDrain writableObjectMode
    write writeContinue writeEarlyHints writeHead writeInformation`,
  'node:https': {
    safe: 'Agent Server createServer globalAgent',
    indirect: 'get request',
  },
  'node:https.Agent#': {
    safe: '_cacheSession _evictSession _getSession getName keepSocketAlive',
    indirect: 'addRequest createConnection',
  },
  'node:net': {
    safe: `BlockList Server Socket SocketAddress Stream _normalizeArgs _setSimultaneousAccepts createServer
      getDefaultAutoSelectFamily getDefaultAutoSelectFamilyAttemptTimeout isIP isIPv4 isIPv6
      setDefaultAutoSelectFamily setDefaultAutoSelectFamilyAttemptTimeout`,
    indirect: 'connect createConnection',
    bound: 'BoundSocket _TransferredBoundSocket',
    handle: '_createServerHandle',
  },
  'node:net.BlockList': 'PRIVATE_RANGES isBlockList',
  'node:net.BlockList#': `addAddress addAddresses addCIDR addCIDRs addRange addSubnet check clear fromJSON
    removeAddress removeCIDR removeRange removeSubnet rules size toJSON`,
  'node:net.Server#': {
    safe: '_emitCloseIfDrained _setupWorker address close getConnections listening ref unref',
    elsewhere: '_listen2 listen',
  },
  'node:net.Socket#': {
    safe: `_bytesDispatched _connecting _destroy _final _getpeername _getsockname _handle _onTimeout _read
      _reset _unrefTimer _write _writeGeneric _writev address bufferSize bytesRead bytesWritten destroySoon
      end getTypeOfService localAddress localFamily localPort pause pending read readyState ref
      remoteAddress remoteFamily remotePort resetAndDestroy resume setKeepAlive setNoDelay setTimeout
      setTypeOfService unref`,
    connection: 'connect',
  },
  'node:net.SocketAddress': 'isSocketAddress parse',
  'node:net.SocketAddress#': 'address family flowlabel port toJSON',
  'node:net._TransferredBoundSocket#': { indirect: 'address close fd isPipe' },
  'node:tls': {
    safe: `CLIENT_RENEG_LIMIT CLIENT_RENEG_WINDOW DEFAULT_CIPHERS DEFAULT_ECDH_CURVE DEFAULT_MAX_VERSION
      DEFAULT_MIN_VERSION SecureContext Server TLSSocket checkServerIdentity convertALPNProtocols
      createSecureContext createSecurePair createServer getCACertificates
      getCertificateCompressionAlgorithms getCiphers rootCertificates setDefaultCACertificates`,
    indirect: 'connect',
  },
  'node:tls.Server#': {
    safe: '_getServerData _setServerData addContext setOptions setSecureContext setTicketKeys',
    ticketKeys: 'getTicketKeys',
  },
  'node:tls.TLSSocket#': `_destroySSL _emitTLSError _finishInit _handleTimeout _init _releaseControl _start
    _tlsError _wrapHandle disableRenegotiation enableTrace exportKeyingMaterial getCertificate getCipher
    getEphemeralKeyInfo getFinished getPeerCertificate getPeerFinished getPeerX509Certificate getProtocol
    getSession getSharedSigalgs getTLSTicket getX509Certificate isSessionReused renegotiate setKeyCert
    setMaxSendFragment setServername setSession`,
  'node:_http_agent': 'Agent globalAgent hasPendingRead',
  'node:_http_client': { indirect: 'ClientRequest' },
  'node:_http_common': `CRLF HTTPParser _checkInvalidHeaderChar _checkIsHttpToken calculateLenientFlags
    chunkExpression continueExpression freeParser isLenient kIncomingMessage kSkipPendingData methods
    parsers prepareError`,
  'node:_http_common.HTTPParser': `HPE_PAUSED REQUEST RESPONSE kLenientAll kLenientChunkedLength
    kLenientDataAfterClose kLenientHeaderValueRelaxed kLenientHeaders kLenientKeepAlive kLenientNone
    kLenientOptionalCRBeforeLF kLenientOptionalCRLFAfterChunk kLenientOptionalLFAfterCR
    kLenientSpacesAfterChunkSize kLenientTransferEncoding kLenientVersion kOnBody kOnExecute kOnHeaders
    kOnHeadersComplete kOnMessageBegin kOnMessageComplete kOnTimeout`,
  'node:_http_common.HTTPParser#': `close consume duration execute finish free getCurrentBuffer
    headersCompleted initialize pause remove resume unconsume`,
  'node:_http_common.HTTPParser#^': `asyncReset getAsyncContextFrameForDebuggingOnly getAsyncId
    getProviderType`,
  'node:_http_common.parsers': 'ctor list max name',
  'node:_http_common.parsers^': 'alloc free',
  'node:_http_incoming': `IncomingMessage asciiEqualIgnoreCase getRawHeader kDetachAbortSignal kHeadersCount
    readStart readStop`,
  'node:_http_outgoing': `OutgoingMessage isValidHeaderName isValidHeaderValue kHighWaterMark kUniqueHeaders
    parseUniqueHeadersOption validateHeaderName validateHeaderValue`,
  'node:_http_server': `STATUS_CODES Server ServerResponse _connectionListener httpServerPreClose
    kConnectionsCheckingInterval kServerResponse setupConnectionsTracking storeHTTPOptions`,
  'node:_tls_common': 'SecureContext createSecureContext translatePeerCertificate',
  'node:_tls_wrap': {
    safe: 'Server TLSSocket createServer',
    indirect: 'connect',
  },
};
