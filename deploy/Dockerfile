# For an app that has forkall among its dependencies. Forking needs glibc, so the image is Debian and not Alpine.
FROM node:24-slim

ENV NODE_ENV=production
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev && npm cache clean --force
COPY . .

# The image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000
EXPOSE 3000

HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:9090/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]

# No shell, npm or init in front: forkall is PID 1, gets the signals and reaps orphans.
ENV PATH=/app/node_modules/.bin:$PATH \
    FORKALL_LOG_FORMAT=json \
    FORKALL_METRICS=9090
CMD ["forkall", "serve", "app.js"]
