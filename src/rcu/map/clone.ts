import { inspect, types } from 'node:util';
import { serialize } from 'node:v8';
import { codedError } from '../../errors.js';

/** The prototypes of the program's own classes, whose instances structured clone turns into plain objects. */
const ordinary = new WeakSet<object>([Object.prototype]);

export function cloneOf(key: string, value: unknown): Uint8Array {
  try {
    const bytes = serialize(value);
    refusePlatformObjects(value);
    return bytes;
  } catch (cause) {
    throw codedError(
      'ERR_RCU_NOT_CLONEABLE',
      `The value of ${inspect(key, { maxStringLength: 60 })} cannot be cloned, so nothing was changed. Store data only: no functions, symbols, or objects of Node such as a Blob.`,
      { cause },
    );
  }
}

// From Node 22 the serializer writes a Blob, a URL and their like as empty objects, without a word.
function refusePlatformObjects(value: unknown): void {
  const found = new Set([value]);
  for (const item of found) {
    if (typeof item !== 'object' || item === null || isLeaf(item)) continue;
    if (types.isMap(item) || types.isSet(item))
      item.forEach((member, memberKey) => found.add(member).add(memberKey));
    else if (!Array.isArray(item)) checkClass(item);
    for (const name of Object.keys(item)) found.add(Object.getOwnPropertyDescriptor(item, name)?.value);
  }
}

function isLeaf(item: object): boolean {
  const kinds = [
    ArrayBuffer.isView,
    types.isDate,
    types.isArrayBuffer,
    types.isRegExp,
    types.isBoxedPrimitive,
  ];
  return item instanceof Error || kinds.some((is) => is(item)) || types.isNativeError(item);
}

function checkClass(item: object): void {
  const prototype = Object.getPrototypeOf(item) as object | null;
  if (prototype === null || ordinary.has(prototype)) return;
  if (Object.getPrototypeOf(structuredClone(item)) !== Object.prototype) {
    throw new TypeError(`A ${item.constructor.name} belongs to one process.`);
  }
  ordinary.add(prototype);
}
