import type { Socket } from 'node:net';
import { pathOf } from '../internals/functions.js';
import type { Repair } from '../fork/repair.js';
import { isSkipped } from '../fork/repairs.js';
import type { Owner } from './connections/owner.js';
import type { Act } from './acts.js';
import { loadsSafely } from './addons.js';
import { sourceOfCallIn } from './call-site.js';
import { holdsFor } from './contents.js';
import { isDeclaredSafe } from './declarations.js';
import { packageOf } from './installed.js';
import { isAmong, type KnownPackage, type KnownTracer } from './known-package.js';
import { newerCopies } from './newer-copies.js';
import { watchKnown, type ReportPackageAct, type PackageWatch, type Quietly } from './watched.js';
import * as everyKnown from './known/index.js';

export type { Act, ActKind } from './acts.js';

export const knownPackages: readonly KnownPackage[] = Object.values(everyKnown);

type CachePart = 'all' | 'variables';

const cacheParts = new Map<string, CachePart | undefined>();
const byName = new Map(knownPackages.map((known) => [known.name, known]));

/** Whether a mold may go past an act. False for anything unknown, and for a file that is not as it was tested. */
export function isSafeAct(act: Act): boolean {
  const { kind, file, isOwnLoad } = act;
  if (isSkipped('packages')) return false;
  const installed = packageOf(file);
  if (isDeclaredSafe(act, installed)) return true;
  const known = knownPackageOf(file);
  if (kind === 'addon' && known?.addon !== undefined && file.endsWith('.node'))
    return loadsSafely(known.addon);
  if (known?.safe === undefined) return false;
  if (known.repair !== undefined && isSkipped(known.repair.name)) return false;
  const within = pathOf(file).slice(installed!.folder.length + 1);
  return known.safe.some(
    ({ kinds, when, files, forItself, at, provided }) =>
      kinds.includes(kind) &&
      (isOwnLoad || when === 'always') &&
      (files?.test(within) ?? true) &&
      (!forItself || packageOf(act.callers?.[1] ?? '') === installed) &&
      (at?.test(sourceOfCallIn(pathOf(file))) ?? true) &&
      (provided?.() ?? true),
  );
}

/** Whether a mold may preload a file, although the program has used its package by then. */
export const loadsInAnyOrder = (file: string): boolean => testedPackageOf(file)?.loadsInAnyOrder === true;

export const tracerOf = (file: string): KnownTracer | undefined => testedPackageOf(file)?.tracer;

export const isTracer = (file: string): boolean => tracerOf(file) !== undefined;

/** Which part of a file's state is known to be only caches and counters. */
export function cachesOf(file: string): CachePart | undefined {
  if (!cacheParts.has(file)) cacheParts.set(file, findCaches(file));
  return cacheParts.get(file);
}

export const marksOfConstants = knownPackages.flatMap((known) => known.marksConstants ?? []);

function findCaches(file: string): CachePart | undefined {
  const caches = testedPackageOf(file)?.caches;
  const within = caches && file.slice(packageOf(file)!.folder.length + 1);
  return (['all', 'variables'] as const).find((part) => caches?.[part]?.test(within!));
}

/** `file` has the function that was put at that place of the globals. */
export const isHarmlessPatch = (place: string, file: string): boolean =>
  tracerOf(file)?.harmlessPatches?.includes(place) ?? false;

/** Whether a file only passes calls on to Node. */
export function passesOn(file: string): boolean {
  const files = file.includes('/node_modules/') ? knownPackageOf(file)?.passesOn : undefined;
  return files?.test(file.slice(packageOf(file)!.folder.length + 1)) ?? false;
}

function testedPackageOf(file: string): KnownPackage | undefined {
  const installed = file.includes('/node_modules/') ? packageOf(file) : undefined;
  const known = byName.get(installed?.name ?? '');
  return known && isAmong(installed!.version, known.tested) && !isSkipped('packages') ? known : undefined;
}

function knownPackageOf(file: string): KnownPackage | undefined {
  const known = byName.get(packageOf(file)?.name ?? '');
  return known && holdsFor(known, file) && !isSkipped('packages') ? known : undefined;
}

export const watchPackages = (report: ReportPackageAct, quietly: Quietly): PackageWatch =>
  watchKnown(knownPackages, report, quietly);

const clients = knownPackages.filter((known) => known.ownerOf !== undefined);

/** The library that holds an outgoing connection, if we know it. */
export function ownerOf(socket: Socket): Owner | undefined {
  if (isSkipped('packages')) return undefined;
  for (const known of clients) {
    const owner = known.ownerOf!(socket);
    if (owner !== undefined) return owner;
  }
  return undefined;
}

/** Whether the package of this name connects again with no help. */
export function isReconnectingPackage(name: string): boolean {
  return byName.get(name)?.reconnects === true && !isSkipped('packages');
}

/** Whether children renew the random state that the package of this name keeps. */
export function isRepairedPackage(name: string): boolean {
  return byName.get(name)?.keepsRandomState === true && !isSkipped('packages');
}

export const packageRepairs: readonly Repair[] = knownPackages.flatMap((known) => {
  const { repair } = known;
  if (repair === undefined) return [];
  const inspect = () => [...(repair.inspect?.() ?? []), ...newerCopies(known)];
  return { ...repair, ofPackage: true, inspect };
});
