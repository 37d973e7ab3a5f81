import { register } from 'node:module';

const { pid } = process;
const hooks = `export const load = (url, context, next) => url.includes('module-region')
  ? { format: 'module', source: 'export const region = "traced"', shortCircuit: true }
  : next(url, context);`;
register(`data:text/javascript,${encodeURIComponent(hooks)}`);
const { region } = await import('made-up-module-region');

export default (token) => ({ pid, echo: region === 'traced' && token });
