// ECMAScript's globals, and WebAssembly.
import type { Table } from '../table.js';

export const LANGUAGE: Table = {
  'AggregateError# EvalError# RangeError# ReferenceError# SuppressedError#': 'message name',
  Array: 'from fromAsync isArray of',
  'Array#': `at concat copyWithin entries every fill filter find findIndex findLast findLastIndex flat
    flatMap forEach includes indexOf join keys lastIndexOf length map pop push reduce reduceRight reverse
    shift slice some sort splice toLocaleString toReversed toSorted toSpliced toString unshift values with`,
  ArrayBuffer: 'isView',
  'ArrayBuffer#': 'byteLength detached maxByteLength resizable resize slice transfer transferToFixedLength',
  'AsyncDisposableStack#': 'adopt defer disposeAsync disposed move use',
  Atomics: 'add and compareExchange exchange isLockFree load notify or pause store sub wait waitAsync xor',
  BigInt: 'asIntN asUintN',
  'BigInt#': 'toLocaleString toString valueOf',
  'BigInt64Array BigInt64Array# BigUint64Array BigUint64Array# Float16Array': 'BYTES_PER_ELEMENT',
  'Boolean#': 'toString valueOf',
  'DataView#': `buffer byteLength byteOffset getBigInt64 getBigUint64 getFloat16 getFloat32 getFloat64
    getInt16 getInt32 getInt8 getUint16 getUint32 getUint8 setBigInt64 setBigUint64 setFloat16 setFloat32
    setFloat64 setInt16 setInt32 setInt8 setUint16 setUint32 setUint8`,
  'DisposableStack#': 'adopt defer dispose disposed move use',
  Error: 'captureStackTrace isError prepareStackTrace stackTraceLimit',
  'Error#': 'message name toString',
  'FinalizationRegistry#': 'register unregister',
  'Float16Array# Float32Array Float32Array# Float64Array Float64Array#': 'BYTES_PER_ELEMENT',
  'Function#': 'apply bind call toString',
  'Int16Array Int16Array# Int32Array Int32Array# Int8Array Int8Array#': 'BYTES_PER_ELEMENT',
  Iterator: 'concat from',
  'Iterator#': 'drop every filter find flatMap forEach map reduce some take toArray',
  JSON: 'isRawJSON parse rawJSON stringify',
  Map: 'groupBy',
  'Map#': 'clear delete entries forEach get getOrInsert getOrInsertComputed has keys set size values',
  Math: {
    safe: `E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos acosh asin asinh atan atan2 atanh cbrt ceil
      clz32 cos cosh exp expm1 f16round floor fround hypot imul log log10 log1p log2 max min pow round sign
      sin sinh sqrt tan tanh trunc`,
    mathRandom: 'random',
  },
  Number: `EPSILON MAX_SAFE_INTEGER MAX_VALUE MIN_SAFE_INTEGER MIN_VALUE NEGATIVE_INFINITY NaN
    POSITIVE_INFINITY isFinite isInteger isNaN isSafeInteger parseFloat parseInt`,
  'Number#': 'toExponential toFixed toLocaleString toPrecision toString valueOf',
  Object: `assign create defineProperties defineProperty entries freeze fromEntries
    getOwnPropertyDescriptor getOwnPropertyDescriptors getOwnPropertyNames getOwnPropertySymbols
    getPrototypeOf groupBy hasOwn is isExtensible isFrozen isSealed keys preventExtensions seal
    setPrototypeOf values`,
  'Object#': `__defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__ __proto__ hasOwnProperty
    isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf`,
  Promise: 'all allSettled any race reject resolve try withResolvers',
  'Promise#': 'catch finally then',
  Proxy: 'revocable',
  Reflect: `apply construct defineProperty deleteProperty get getOwnPropertyDescriptor getPrototypeOf has
    isExtensible ownKeys preventExtensions set setPrototypeOf`,
  RegExp: `$& $' $+ $1 $2 $3 $4 $5 $6 $7 $8 $9 $_ $\` escape input lastMatch lastParen leftContext
    rightContext`,
  'RegExp#': `compile dotAll exec flags global hasIndices ignoreCase multiline source sticky test toString
    unicode unicodeSets`,
  'Set#': `add clear delete difference entries forEach has intersection isDisjointFrom isSubsetOf
    isSupersetOf keys size symmetricDifference union values`,
  'ShadowRealm#': { realm: 'evaluate importValue' },
  'SharedArrayBuffer#': 'byteLength grow growable maxByteLength slice',
  String: 'fromCharCode fromCodePoint raw',
  'String#': `anchor at big blink bold charAt charCodeAt codePointAt concat endsWith fixed fontcolor
    fontsize includes indexOf isWellFormed italics lastIndexOf length link localeCompare match matchAll
    normalize padEnd padStart repeat replace replaceAll search slice small split startsWith strike sub
    substr substring sup toLocaleLowerCase toLocaleUpperCase toLowerCase toString toUpperCase toWellFormed
    trim trimEnd trimLeft trimRight trimStart valueOf`,
  Symbol: `asyncDispose asyncIterator dispose for hasInstance isConcatSpreadable iterator keyFor match
    matchAll replace search species split toPrimitive toStringTag unscopables`,
  'Symbol#': 'description toString valueOf',
  'SyntaxError# TypeError# URIError# WebAssembly.CompileError#': 'message name',
  'Uint16Array Uint16Array# Uint32Array Uint32Array# Uint8ClampedArray': 'BYTES_PER_ELEMENT',
  Uint8Array: 'BYTES_PER_ELEMENT fromBase64 fromHex',
  'Uint8Array#': 'BYTES_PER_ELEMENT setFromBase64 setFromHex toBase64 toHex',
  'Uint8Array^': 'from of',
  'Uint8Array^#': `at buffer byteLength byteOffset copyWithin entries every fill filter find findIndex
    findLast findLastIndex forEach includes indexOf join keys lastIndexOf length map reduce reduceRight
    reverse set slice some sort subarray toLocaleString toReversed toSorted toString values with`,
  'Uint8ClampedArray#': 'BYTES_PER_ELEMENT',
  'WeakMap#': 'delete get getOrInsert getOrInsertComputed has set',
  'WeakRef#': 'deref',
  'WeakSet#': 'add delete has',
  WebAssembly: `CompileError Exception Global Instance JSTag LinkError Memory Module RuntimeError
    SuspendError Suspending Table Tag compile compileStreaming instantiate instantiateStreaming promising
    validate`,
  'WebAssembly.Exception#': 'getArg is stack',
  'WebAssembly.Global#': 'value valueOf',
  'WebAssembly.Instance#': 'exports',
  'WebAssembly.LinkError# WebAssembly.RuntimeError#': 'message name',
  'WebAssembly.Memory#': 'buffer grow toFixedLengthBuffer toResizableBuffer',
  'WebAssembly.Module': 'customSections exports imports',
  'WebAssembly.SuspendError#': 'message name',
  'WebAssembly.Table#': 'get grow length set',
};
