import { state } from 'made-up-module-state';

export { seen } from 'made-up-module-end';
export const { pid } = state;
