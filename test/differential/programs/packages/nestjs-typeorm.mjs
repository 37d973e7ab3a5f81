import * as common from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import * as core from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import start from 'made-up-nestjs-app';

const imports = [
  ConfigModule.forFeature(() => ({ url: process.env.POSTGRES_URL })),
  TypeOrmModule.forRootAsync({
    useFactory: () => ({ type: 'postgres', url: process.env.POSTGRES_URL, poolSize: 1 }),
  }),
];

export default start({ ...common, ...core }, { imports });
