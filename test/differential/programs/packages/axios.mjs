import { Agent } from 'node:http';
import axios from 'axios';

const api = axios.create({ baseURL: process.env.ECHO_URL, httpAgent: new Agent({ keepAlive: true }) });
await api.post('/', 'started');

export default async (token) => ({ echo: (await api.post('/', token)).data });
