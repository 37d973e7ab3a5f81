import workerpool from 'workerpool';

const pool = workerpool.pool({ workerType: 'process', minWorkers: 1, maxWorkers: 1 });
const task = (echo) => ({ echo, pid: process.ppid });
await pool.exec(task, ['started']);

export default (token) => pool.exec(task, [token]);
