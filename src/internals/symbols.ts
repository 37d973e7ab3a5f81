/** The symbol with this description among the keys of an object or its prototypes. */
export function symbolOf(object: object | null, description: string): symbol | undefined {
  if (object === null) return undefined;
  const own = Object.getOwnPropertySymbols(object).find((symbol) => symbol.description === description);
  return own ?? symbolOf(Object.getPrototypeOf(object), description);
}
