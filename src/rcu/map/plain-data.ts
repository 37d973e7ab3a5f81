import { isProxy } from 'node:util/types';

// Larger values gain little, and could be too deep for the stack or too long for a string.
const MAX_OBJECTS = 64;
const MAX_TEXT = 1 << 16;

/** Whether a trip through JSON gives what structured clone would. In doubt, false. */
export function survivesJson(value: unknown, seen: object[] = []): boolean {
  if (typeof value === 'string') return value.length < MAX_TEXT;
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'boolean' || value === null) return true;
  if (typeof value !== 'object' || isProxy(value) || seen.includes(value) || seen.push(value) > MAX_OBJECTS) {
    return false;
  }
  const isArray = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isArray ? Array.prototype : Object.prototype) || 'toJSON' in value)
    return false;
  const keys = Object.keys(value);
  // Indexes come first, so this rules out both holes and named properties.
  if (isArray && (keys.length !== value.length || (keys.length > 0 && keys.at(-1) !== `${keys.length - 1}`)))
    return false;
  // A getter has no `value` here, and so is left to the serializer, which calls it once.
  return (
    keys.length < 1024 &&
    keys.every((key) => survivesJson(Object.getOwnPropertyDescriptor(value, key)!.value, seen))
  );
}
