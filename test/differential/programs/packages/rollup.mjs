import { parseAstAsync } from 'rollup/parseAst';

export default async (token) => ({
  echo: (await parseAstAsync(`(${JSON.stringify(token)})`)).body[0].expression.value,
});
