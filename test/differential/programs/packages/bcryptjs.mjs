import { hashSync } from 'bcryptjs';

hashSync('password', 4);

export default () => ({ unique: [hashSync('password', 4)] });
