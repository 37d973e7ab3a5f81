import { env } from 'node:process';

env.SHOP_REGION = 'north';
