import { pid, seen } from 'made-up-module-start';

export default (token) => ({ pid, echo: seen === 'ready' && token });
