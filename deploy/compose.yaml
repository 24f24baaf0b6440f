# A three-node NATS cluster and two workers. Set the four passwords in the
# environment or in a file named .env, then: docker compose -f deploy/compose.yaml up --build
x-nats: &nats
  image: nats:2.15.3
  command: [--config, /etc/geostray/cluster.conf]
  restart: always

x-nats-environment: &nats-environment
  NATS_LISTEN: '"0.0.0.0:4222"'
  NATS_ROUTE_LISTEN: '"0.0.0.0:6222"'
  NATS_ROUTES: >-
    ["nats://route:${ROUTE_PASSWORD:?}@nats-1:6222",
    "nats://route:${ROUTE_PASSWORD:?}@nats-2:6222",
    "nats://route:${ROUTE_PASSWORD:?}@nats-3:6222"]
  NATS_STORE: '"/data"'
  ROUTE_PASSWORD: '"${ROUTE_PASSWORD:?}"'
  WORKER_PASSWORD: '"${WORKER_PASSWORD:?}"'
  PUBLISHER_PASSWORD: '"${PUBLISHER_PASSWORD:?}"'
  READER_PASSWORD: '"${READER_PASSWORD:?}"'

x-worker: &worker
  build: {context: .., dockerfile: deploy/Dockerfile}
  command: [worker, --config, /etc/geostray/geostray.yaml, --replicas, "3", --out, /data, --http, "0.0.0.0:8080"]
  environment:
    GEOSTRAY_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
    GEOSTRAY_NATS_USER: worker
    GEOSTRAY_NATS_PASSWORD: ${WORKER_PASSWORD:?}
  volumes: [./geostray.yaml:/etc/geostray/geostray.yaml:ro, layers:/data]
  depends_on: [nats-1, nats-2, nats-3]
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 35s
  restart: always

services:
  nats-1:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-1}
    volumes: [./nats:/etc/geostray:ro, nats-1:/data]
    ports: ["127.0.0.1:4222:4222"]
  nats-2:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-2}
    volumes: [./nats:/etc/geostray:ro, nats-2:/data]
    ports: ["127.0.0.1:4223:4222"]
  nats-3:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-3}
    volumes: [./nats:/etc/geostray:ro, nats-3:/data]
    ports: ["127.0.0.1:4224:4222"]
  worker-1:
    <<: *worker
    ports: ["127.0.0.1:8080:8080"]
  worker-2:
    <<: *worker
    ports: ["127.0.0.1:8081:8080"]

volumes: {nats-1: {}, nats-2: {}, nats-3: {}, layers: {}}
