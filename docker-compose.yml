# Throwaway databases for trying sqlreach and for its tests. docs/testing.md has the URLs.
x-citus: &citus
  image: citusdata/citus:13.2
  profiles: [citus]
  command: postgres -c wal_level=logical -c fsync=off
  environment:
    POSTGRES_HOST_AUTH_METHOD: trust
  healthcheck: &ready
    test: pg_isready -h 127.0.0.1 -U postgres
    interval: 1s
    retries: 60

services:
  postgres:
    image: postgres:18
    command: postgres -c fsync=off
    environment:
      POSTGRES_HOST_AUTH_METHOD: trust
    ports: ["127.0.0.1:54320:5432"]
    healthcheck: *ready

  coordinator:
    <<: *citus
    ports: ["127.0.0.1:54321:5432"]
  worker1: *citus
  worker2: *citus
  add-workers:
    image: citusdata/citus:13.2
    profiles: [citus]
    depends_on:
      coordinator: {condition: service_healthy}
      worker1: {condition: service_healthy}
      worker2: {condition: service_healthy}
    entrypoint:
      - psql
      - postgres://postgres@coordinator/postgres
      - --command=SELECT citus_set_coordinator_host('coordinator', 5432)
      - --command=SELECT citus_add_node('worker1', 5432), citus_add_node('worker2', 5432)
