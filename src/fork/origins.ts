import { registry } from './registry.js';

/** Records the package or line that made an async resource: a timer, or the handle of a socket. */
export function setOrigin(resource: object, site: string): void {
  registry().origins.set(resource, site);
}

export function originOf(resource: object | null | undefined): string | undefined {
  return resource ? registry().origins.get(resource) : undefined;
}

/** The subject of a finding: what it is and, if that is known, where it comes from. */
export function withOrigin(subject: string, origin: string | undefined): string {
  return origin === undefined ? subject : `${subject}, from ${origin}`;
}
