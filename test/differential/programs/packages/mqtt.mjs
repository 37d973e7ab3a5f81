import mqtt from 'mqtt';

// The broker ends a connection when another comes with the same client id.
const client = await mqtt.connectAsync(process.env.MQTT_URL, { reconnectPeriod: 0 });
const waiting = new Map();
client.on('message', (_, message) => waiting.get(String(message))?.(String(message)));
await client.subscribeAsync(process.env.RUN, { qos: 1 });

export default async (token) => {
  const heard = new Promise((resolve) => waiting.set(token, resolve));
  await client.publishAsync(process.env.RUN, token, { qos: 1 });
  return { echo: await heard };
};
