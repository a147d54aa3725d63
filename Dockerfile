# One image for a node (the app and CometBFT under their supervisor), the wallet and the explorer.
# It builds from a checkout or from the packed package. A context that holds prebuilt-cometbft and
# prebuilt-dependencies.tar (of node_modules) builds with no network.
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
RUN if [ -d node_modules ]; then :; \
    elif [ -f package-lock.json ]; then npm ci --omit=dev --ignore-scripts; \
    else npm install --omit=dev --ignore-scripts; fi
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
EXPOSE 26656 26657
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(process.env.NSSA_HEALTH_URL).then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["nssa"]
CMD ["start", "--listen", "0.0.0.0"]
