import { v1, v4, v6, v7 } from 'uuid';

// The time is fixed for version 1, where only the node and the clock sequence then tell workers apart.
let tick = 0;
const ids = () => [v1(), v4(), v6(), v7(), v1({ msecs: 0, nsecs: tick++ })];
ids();

export default () => ({ unique: ids() });
