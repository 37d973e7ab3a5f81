import { uuidv4, uuidv7 } from 'uuidv7';

uuidv7();

export default () => ({ unique: [uuidv7(), uuidv4()] });
