// As Verdaccio does, from a volume of Kubernetes.
import { readFile, realpath } from 'node:fs/promises';
import { load } from 'js-yaml';

const settings = load(await readFile(await realpath('volume/config.yaml'), 'utf8'));

export default () => ({ loaded: settings.uplink });
