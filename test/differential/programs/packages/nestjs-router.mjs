import * as common from '@nestjs/common';
import * as core from '@nestjs/core';
import start from 'made-up-nestjs-app';

// RouterModule files its paths under the application's id.
export default start({ ...common, ...core }, { routed: true });
