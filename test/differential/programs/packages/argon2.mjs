import argon2 from 'argon2';

const hash = () => argon2.hash('password', { memoryCost: 1024, timeCost: 2, parallelism: 2 });
await hash();

export default async () => ({ unique: [await hash()] });
