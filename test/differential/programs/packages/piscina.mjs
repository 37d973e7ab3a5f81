import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Piscina } from 'piscina';

const filename = `${tmpdir()}/task-${process.pid}.cjs`;
writeFileSync(filename, 'module.exports = (echo) => ({ echo, unique: [Math.random()], pid: process.pid });');
const pool = new Piscina({ filename, minThreads: 1, maxThreads: 1 });
await pool.run('started');

export default (token) => pool.run(token);
