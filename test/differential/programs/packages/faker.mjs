import { faker } from '@faker-js/faker/locale/base';

export default () => ({ unique: [faker.string.alphanumeric(24)] });
