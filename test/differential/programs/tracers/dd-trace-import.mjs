import * as common from '@nestjs/common';
import * as core from '@nestjs/core';
import start from 'made-up-nestjs-app';

const probe = start({ ...common, ...core });

export default Object.assign(async (token) => {
  const span = globalThis._ddtrace.scope().active().context();
  const claims = await probe(token);
  return { ...claims, unique: [...claims.unique, span.toSpanId()] };
}, probe);
