const { IncomingMessage, ServerResponse } = require('node:http');
const { Socket } = require('node:net');
const express = require('express');

const app = express().get('/:token', (request, response) => response.send(request.params.token));

module.exports = (token) =>
  new Promise((resolve) => {
    const request = Object.assign(new IncomingMessage(new Socket()), { method: 'GET', url: `/${token}` });
    app(
      request,
      Object.assign(new ServerResponse(request), { end: (body) => resolve({ echo: String(body) }) }),
    );
  });
