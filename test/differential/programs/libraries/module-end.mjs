import 'made-up-module-start';
import { state } from 'made-up-module-state';

export const seen = state.phase;
