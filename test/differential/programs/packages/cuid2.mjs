import { createId } from '@paralleldrive/cuid2';

createId();

export default () => ({ unique: [createId()] });
