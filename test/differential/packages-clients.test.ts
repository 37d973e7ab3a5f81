import { comparePackages } from './harness/packages.ts';

comparePackages(({ needs }) => needs.length > 0);
