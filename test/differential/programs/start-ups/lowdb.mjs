import { JSONFilePreset } from 'lowdb/node';

const db = await JSONFilePreset('db.json', {});

export default () => ({ loaded: db.data.owner });
