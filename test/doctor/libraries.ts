/** The files of packages, each of which is one index.js, in version 1.2.3. */
export const libraries = (sources: Record<string, string>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(sources).flatMap(([name, source]) => [
      [`node_modules/${name}/index.js`, source],
      [`node_modules/${name}/package.json`, JSON.stringify({ name, version: '1.2.3' })],
    ]),
  );
