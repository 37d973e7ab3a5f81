import { knownPackages } from '../../../dist/packages/index.js';
import { packageGroups, type PackageCase } from '../cases/packages.ts';
import { compare } from './suite.ts';
import type { Step } from './trial.ts';
import { isExhaustive } from './turns.ts';
import { serve, serveKnowingNoPackage } from './ways/serve.ts';

const isKnown = ({ packages }: PackageCase) => knownPackages.some(({ name }) => packages.includes(name));

/** Each package alone, and each group as one program without forkall's knowledge of packages. */
export function comparePackages(which: (item: PackageCase) => boolean, stepsAlone?: readonly Step[]): void {
  for (const [title, cases] of Object.entries(packageGroups)) {
    compare(title, cases.filter(which), {
      ways: (item) => (isExhaustive || isKnown(item) ? [serve, serveKnowingNoPackage] : [serve]),
      stepsAlone: isExhaustive ? undefined : stepsAlone,
      together: isExhaustive ? [serve, serveKnowingNoPackage] : [serveKnowingNoPackage],
    });
  }
}
