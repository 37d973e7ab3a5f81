import { transform } from 'esbuild';

await transform('1');

export default async (token) => ({
  echo: (await transform(`${token} as string`, { loader: 'ts' })).code.slice(0, -2),
});
