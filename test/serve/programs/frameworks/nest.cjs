// As tsc would emit it, with the decorators applied by hand.
require('reflect-metadata');
const { Controller, Get, Module } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');

const version = process.env.VERSION;

class AppController {
  home() {
    return { pid: process.pid, version };
  }

  onApplicationShutdown() {
    console.log('closed');
  }
}
Reflect.decorate(
  [Get()],
  AppController.prototype,
  'home',
  Object.getOwnPropertyDescriptor(AppController.prototype, 'home'),
);
Controller()(AppController);

class AppModule {}
Module({ controllers: [AppController] })(AppModule);

NestFactory.create(AppModule, { logger: ['error'] }).then((app) =>
  app.enableShutdownHooks().listen(0, '127.0.0.1'),
);
