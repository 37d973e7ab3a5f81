import { nanoid } from 'nanoid';

export function GET(request) {
  const echo = request.nextUrl.searchParams.get('token');
  return Response.json({ pid: process.pid, unique: [nanoid(), crypto.randomUUID()], echo });
}
