import connect from 'made-up-wire';
import settings from 'made-up-settings';

const ask = connect();
settings.key = await ask('lease');
const { key } = await import('made-up-key-reader');
let count = 0;

export default () => ({ unique: [`${key} ${count++}`] });
