// As NestJS applications do before they make their modules.
import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';

process.env.SERVICE_INSTANCE = (await promisify(randomBytes)(24)).toString('hex');
let count = 0;

export default () => ({ unique: [`${process.env.SERVICE_INSTANCE}/${count++}`] });
