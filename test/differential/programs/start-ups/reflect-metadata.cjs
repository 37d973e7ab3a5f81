require('made-up-stop');
require('reflect-metadata');
const { Entity } = require('made-up-entity');

module.exports = (token) => ({ echo: Reflect.getMetadata('design:type', Entity) === String && token });
