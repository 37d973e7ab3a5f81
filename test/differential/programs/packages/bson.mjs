import { ObjectId, UUID } from 'bson';

const ids = () => [ObjectId.generate(1), new UUID()];
ids();

export default () => ({ unique: ids() });
