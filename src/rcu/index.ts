export type { Cell, CellHandle } from './cell/cell.js';
export { SharedMap, type SharedMapHandle } from './map/shared-map.js';
export type { Flavor, RcuOptions } from './options.js';
export { Rcu, type RcuHandle } from './rcu.js';
