/** Makes a function that releases something work with `using`. */
export function disposable(release: () => void): (() => void) & Disposable {
  return Object.assign(release, { [Symbol.dispose]: release });
}
