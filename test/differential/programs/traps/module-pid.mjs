import { pid } from 'made-up-pid-binding';

export default () => ({ pid });
