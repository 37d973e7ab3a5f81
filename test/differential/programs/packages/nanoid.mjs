import { customAlphabet, nanoid } from 'nanoid';

const orderNumber = customAlphabet('0123456789ABCDEF', 20);
const ids = () => [nanoid(), orderNumber()];
ids();

export default () => ({ unique: ids() });
