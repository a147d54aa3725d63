# One image for a node (the app and CometBFT under their supervisor), the wallet and the explorer.
# It builds from a checkout or from the packed package. A context that holds prebuilt-cometbft and
# prebuilt-dependencies.tar (of node_modules, with bcrypto compiled) builds with no network.
ARG NODE_IMAGE=node:22-bookworm-slim
ARG GO_IMAGE=golang:1.26-alpine

FROM ${GO_IMAGE} AS cometbft
WORKDIR /build
# COPY needs one source that exists.
COPY Dockerfile prebuilt-cometbft* ./
RUN if [ -f prebuilt-cometbft ]; then mv prebuilt-cometbft cometbft; else \
      GOBIN=/build CGO_ENABLED=0 go install -ldflags="-s -w" github.com/cometbft/cometbft/cmd/cometbft@v0.38.27; \
    fi

FROM ${NODE_IMAGE} AS app
WORKDIR /opt/nssa
ADD package*.json prebuilt-dependencies* ./
# Of the install scripts only bcrypto's runs. It compiles the native signature library, with tools that stay in
# this stage, and against the image's own Node headers if it has them.
RUN set -e; if [ -d node_modules ]; then exit 0; fi; \
    if command -v g++ && command -v make && command -v python3; then :; \
    elif command -v apk; then apk add --no-cache g++ make python3; \
    else apt-get update; apt-get install --yes --no-install-recommends g++ make python3; fi; \
    if [ -f package-lock.json ]; then npm ci --omit=dev --ignore-scripts; \
    else npm install --omit=dev --ignore-scripts; fi; \
    prefix=$(node -p 'path.resolve(process.execPath, "../..")'); \
    if [ -f "$prefix/include/node/node_api.h" ]; then export npm_config_nodedir="$prefix"; fi; \
    JOBS=max npm rebuild bcrypto; \
    cd node_modules/bcrypto; \
    mv build/Release/bcrypto.node .; rm -rf build deps; mkdir build; mv bcrypto.node build/
COPY . /source
RUN cd /source \
    && if [ ! -d dist ]; then npm ci --ignore-scripts && npm run build; fi \
    && cp -R bin circuits dist genesis proto /opt/nssa/ \
    && chmod -R a+rX /opt/nssa/bin /opt/nssa/circuits /opt/nssa/dist /opt/nssa/genesis /opt/nssa/proto

FROM ${NODE_IMAGE}
COPY --from=cometbft /build/cometbft /usr/local/bin/cometbft
COPY --from=app /opt/nssa /opt/nssa
RUN mkdir /data /localnet && chown 1000:1000 /data /localnet
ENV PATH=/opt/nssa/bin:$PATH HOME=/data NSSA_HEALTH_URL=http://127.0.0.1:26657/health
USER 1000:1000
WORKDIR /data
# Without this library a node would still run, but check signatures six times slower.
RUN node -e 'import("/opt/nssa/dist/app/verifier/schnorr.js").then((schnorr) => schnorr.nativeSchnorr()).catch((error) => { \
      console.error(`The native signature library does not load: ${error.message.split("\n")[0]}`); \
      console.error("A prebuilt node_modules needs npm rebuild bcrypto, on Linux with a C library no newer than the image has."); \
      process.exit(1); })'
EXPOSE 26656 26657
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(process.env.NSSA_HEALTH_URL).then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["nssa"]
CMD ["start", "--listen", "0.0.0.0"]
