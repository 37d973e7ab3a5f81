export const state = { pid: process.pid };

state.phase = 'ready';
