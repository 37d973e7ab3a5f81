// What is known of the hooks that patch modules as require() gives them.

/** The names that such hooks have been given so far: of Node's modules, of packages, or of files in them. */
export const hookedModules: string[] = [];

/** A hook that touches only those, with the function that it has replaced. */
export const standsFor = new WeakMap<object, unknown>();
