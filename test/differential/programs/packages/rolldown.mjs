import { rolldown } from 'rolldown';

export default async (token) => {
  const plugin = {
    name: 'token',
    resolveId: (id) => id,
    load: () => `export default ${JSON.stringify(token)}`,
  };
  const bundle = await rolldown({ input: 'token', plugins: [plugin] });
  const { output } = await bundle.generate();
  await bundle.close();
  return { echo: JSON.parse(/= (".*");/.exec(output[0].code)[1]) };
};
