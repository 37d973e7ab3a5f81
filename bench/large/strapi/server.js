// As Strapi's guide to deployment has it for a process manager.
const strapi = require('@strapi/strapi');

strapi.createStrapi().start();
