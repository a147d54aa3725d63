# Four validators and the explorer, with nothing on the host but Docker: `docker compose up --detach`.
# The chain and its funded wallet live in a volume. `make localnet RUNTIME=docker` runs any number of
# validators from ./localnet instead. See docs/users/docker.md.

x-nssa: &nssa
  image: ${NSSA_DOCKER_IMAGE:-nssa-chain:latest}
  init: true
  working_dir: /
  stop_grace_period: 30s
  logging: { driver: json-file, options: { max-size: 16m } }
  volumes:
    - localnet:/localnet
    - cache:/data

x-node: &node
  <<: *nssa
  depends_on:
    create:
      condition: service_completed_successfully

services:
  # Makes the keys, the genesis and the homes, if the volume has none yet.
  create:
    <<: *nssa
    build: .
    command: localnet create --validators 4

  node0:
    <<: *node
    command: localnet container --node 0
    environment: { NSSA_HEALTH_URL: "http://127.0.0.1:26057/health" }
    ports: ["127.0.0.1:26056:26056", "127.0.0.1:26057:26057", "127.0.0.1:26060:26060"]

  node1:
    <<: *node
    command: localnet container --node 1
    environment: { NSSA_HEALTH_URL: "http://127.0.0.1:26157/health" }
    ports: ["127.0.0.1:26156:26156", "127.0.0.1:26157:26157", "127.0.0.1:26160:26160"]

  node2:
    <<: *node
    command: localnet container --node 2
    environment: { NSSA_HEALTH_URL: "http://127.0.0.1:26257/health" }
    ports: ["127.0.0.1:26256:26256", "127.0.0.1:26257:26257", "127.0.0.1:26260:26260"]

  node3:
    <<: *node
    command: localnet container --node 3
    environment: { NSSA_HEALTH_URL: "http://127.0.0.1:26357/health" }
    ports: ["127.0.0.1:26356:26356", "127.0.0.1:26357:26357", "127.0.0.1:26360:26360"]

  explorer:
    <<: *node
    command: explorer --url http://node0:26057 --port 26080 --listen 0.0.0.0
    environment: { NSSA_HEALTH_URL: "http://127.0.0.1:26080/" }
    ports: ["127.0.0.1:26080:26080"]
    volumes: []

volumes:
  localnet:
  cache:
