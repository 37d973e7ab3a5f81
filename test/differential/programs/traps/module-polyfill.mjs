import { pid } from 'made-up-module-polyfill';
import { isPolyfilled } from 'made-up-module-feature-test';

export default (token) => ({ pid, echo: isPolyfilled && token });
