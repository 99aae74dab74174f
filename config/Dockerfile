# From the repository's root:
#   docker build -f config/Dockerfile -t pseudoframe .
#   docker run --read-only --tmpfs /tmp -p 8080:8080 -v "$PWD/my-site:/site:ro" pseudoframe
FROM node:24-slim AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig*.json ./
COPY scripts scripts
COPY src src
RUN npm run prepare && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
WORKDIR /opt/pseudoframe
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/dist dist
COPY package.json LICENSE ./
COPY theme theme
COPY presets presets
COPY config/starter config/starter
USER 1000:1000
WORKDIR /site
EXPOSE 8080
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:8080/_pseudoframe/health').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["node", "/opt/pseudoframe/dist/cli/main.js"]
CMD ["serve", "--listen", "0.0.0.0:8080"]
