// Starts an application with any version of NestJS, and returns its probe. The calls stand for decorators.
const { IncomingMessage, ServerResponse } = require('node:http');
const { Socket } = require('node:net');

module.exports = (nest, { imports = [], routed = false } = {}) => {
  let loggedPid;
  class Logger extends nest.ConsoleLogger {
    formatPid(pid) {
      return super.formatPid((loggedPid = pid));
    }
  }
  class Echo {
    echo(token) {
      logger.log(token);
      return token;
    }
  }
  const logger = new Logger();
  const Token = nest.createParamDecorator((_, context) => context.switchToHttp().getRequest().params.token);
  Token()(Echo.prototype, 'echo', 0);
  nest.Get(':token')(Echo.prototype, 'echo', Object.getOwnPropertyDescriptor(Echo.prototype, 'echo'));
  nest.Controller()(Echo);
  class Echoes {}
  nest.Module({ controllers: [Echo] })(Echoes);
  class Root {}
  const routes = routed ? [nest.RouterModule.register([{ path: 'routed', module: Echoes }])] : [];
  nest.Module({ imports: [...imports, Echoes, ...routes] })(Root);

  let app;
  let answers = 0;
  const get = (url) =>
    new Promise((resolve) => {
      const request = Object.assign(new IncomingMessage(new Socket()), { method: 'GET', url });
      const response = Object.assign(new ServerResponse(request), { end: (body) => resolve(String(body)) });
      app.getHttpAdapter().getInstance()(request, response);
    });
  const probe = async (token) => ({
    unique: [`${app.get(nest.ModulesContainer).applicationId}/${answers++}`],
    echo: await get(`${routed ? '/routed' : ''}/${token}`),
    pid: loggedPid,
  });
  probe.ready = nest.NestFactory.create(Root).then(async (created) => (app = await created.init()));
  return probe;
};
