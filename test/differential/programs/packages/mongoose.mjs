import mongoose from 'mongoose';
import { run } from '../kit.cjs';

await mongoose.connect(process.env.MONGODB_URL, { maxPoolSize: 2 });
const Order = mongoose.model(`order_${run}`, new mongoose.Schema({ token: String }));
await Order.create({ token: 'started' });

export default async (token) => {
  const { id } = await new Order({ token }).save();
  return { echo: (await Order.findOne({ token }))?.token ?? 'acknowledged, but not stored', unique: [id] };
};
