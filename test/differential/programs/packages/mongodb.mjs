import { MongoClient } from 'mongodb';
import { run } from '../kit.cjs';

const client = new MongoClient(process.env.MONGODB_URL, { maxPoolSize: 2 });
const notes = client.db('test').collection(`mongodb_${run}`);
await notes.insertOne({ token: 'started' });

export default async (token) => {
  const update = { $set: { seen: true } };
  const note = await notes.findOneAndUpdate({ token }, update, { upsert: true, returnDocument: 'after' });
  return { echo: note.token, unique: [(await notes.insertOne({})).insertedId] };
};
