/** The symbol with this description among the keys of an object or its prototypes. Undefined if two have it. */
export function symbolOf(object: object | null, description: string): symbol | undefined {
  if (object === null) return undefined;
  const own = Object.getOwnPropertySymbols(object).filter((symbol) => symbol.description === description);
  return own.length > 1 ? undefined : (own[0] ?? symbolOf(Object.getPrototypeOf(object), description));
}
