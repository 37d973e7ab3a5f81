import { pid as imported } from 'node:process';

export const pid = imported;
