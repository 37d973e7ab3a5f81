import { createTransport } from 'nodemailer10';

const transport = createTransport({ pool: true, host: '127.0.0.1', port: Number(process.env.SMTP_PORT) });
const send = (subject) =>
  transport.sendMail({ from: 'a@example.com', to: 'b@example.com', subject, text: '.' });
await send('started');

export default async (token) => {
  const { response, messageId } = await send(token);
  return { echo: response.split(' ').at(-1), unique: [messageId] };
};
