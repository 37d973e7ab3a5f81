export const keyOf = (index) => `item:${index}`;

/** For each kind of value: how to make it, and how to use it. */
export const kinds = {
  numbers: { make: (index) => index * 3, use: (value) => value },
  strings: { make: (index) => `warehouse-${index % 977}/shelf-${index}`, use: (value) => value.length },
  objects: {
    make: (index) => ({ id: index, name: `Item ${index}`, price: index / 4 }),
    use: (value) => value.id,
  },
};

export function* rows(count, kind, offset = 0) {
  for (let index = 0; index < count; index++) yield [keyOf(index), kinds[kind].make(index + offset)];
}
