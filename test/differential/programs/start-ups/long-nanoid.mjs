// Directus names a process like this. The bytes are a library's, however many they are.
import { nanoid } from 'nanoid';

const id = nanoid(40);
let count = 0;

export default () => ({ unique: [`${id}/${count++}`] });
