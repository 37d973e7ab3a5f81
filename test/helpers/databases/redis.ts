import { launch, type Site } from './server.ts';

export async function startRedis(site: Site): Promise<Record<string, string>> {
  const { cert, key } = await site.certificate();
  const commandFor = ([port, tlsPort]: string[]) => [
    'redis-server',
    ...Object.entries({
      bind: '127.0.0.1',
      port: port!,
      save: '',
      'tls-port': tlsPort!,
      'tls-cert-file': cert,
      'tls-key-file': key,
      'tls-auth-clients': 'no',
    }).flatMap(([name, value]) => [`--${name}`, value]),
  ];
  const [port, tlsPort] = await launch(site, 2, commandFor, {
    ready: /Ready to accept/,
    stopSignal: 'SIGKILL',
  });
  return {
    REDIS_PORT: port!,
    REDIS_TLS_PORT: tlsPort!,
    REDIS_URL: `redis://127.0.0.1:${port}`,
    TLS_CERT: cert,
    TLS_KEY: key,
  };
}
