import * as common from '@nestjs/common';
import * as core from '@nestjs/core';
import start from 'made-up-nestjs-app';

export default start({ ...common, ...core });
