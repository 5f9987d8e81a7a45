# Sayso on one machine. docs/deploying.md has the steps.
name: sayso

x-sayso: &sayso
  image: sayso
  # It reaps what a runbook's commands leave behind.
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Any other setting goes in the same file.
  env_file: .env
  environment:
    SAYSO_DATABASE_URL: postgresql://sayso:${DATABASE_PASSWORD:?set it in docker/.env}@postgres:5432/sayso
    SAYSO_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis:6379/0
    SAYSO_TEMPORAL_ADDRESS: temporal:7233
    SAYSO_SECRET_KEY: ${SAYSO_SECRET_KEY:?set it in docker/.env}
    # Blanked, since a runbook's command inherits every variable but Sayso's own.
    DATABASE_PASSWORD: ""
    REDIS_PASSWORD: ""
    TEMPORAL_DATABASE_PASSWORD: ""

x-serving: &serving
  <<: *sayso
  restart: unless-stopped
  # Above SAYSO_SHUTDOWN_TIMEOUT_SECONDS.
  stop_grace_period: 20s
  # `migrate` builds the image. Built by several services at once, its tags would collide.
  pull_policy: never
  # Each event stream takes one.
  ulimits: {nofile: 65536}
  volumes: ["${APP_DIRECTORY:?the folder of your app}:/app:ro"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    temporal-namespace: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-postgres: &postgres
  image: postgres:17
  restart: unless-stopped
  healthcheck:
    # Over TCP, which is closed while a new database is still being set up.
    test: [CMD-SHELL, pg_isready --host 127.0.0.1 --username "$$POSTGRES_USER"]
    interval: 5s
    retries: 30

services:
  api:
    <<: *serving
    command: [api, "${APP:?MODULE:ATTR of your app}", --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')
      interval: 10s
      start_period: 30s

  worker:
    <<: *serving
    command: [worker, "${APP:?MODULE:ATTR of your app}"]
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD, sayso, doctor, --this-host]
      interval: 30s
      timeout: 20s
      start_period: 30s

  migrate:
    <<: *sayso
    build: {context: .., dockerfile: docker/Dockerfile}
    command: [migrate]
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    <<: *postgres
    environment:
      POSTGRES_USER: sayso
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in docker/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]

  redis:
    image: redis:7.4
    restart: unless-stopped
    # Nothing is saved, and the oldest snapshots make room: all that it holds can be rebuilt.
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set it in docker/.env}
      - --save
      - ""
      - --maxmemory
      - 512mb
      - --maxmemory-policy
      - volatile-lru
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 30

  temporal-postgres:
    <<: *postgres
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${TEMPORAL_DATABASE_PASSWORD:?set it in docker/.env}
    volumes: ["temporal-postgres:/var/lib/postgresql/data"]

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /setup/temporal-schema.sh]
    environment:
      SQL_PASSWORD: ${TEMPORAL_DATABASE_PASSWORD:?set it in docker/.env}
    volumes: ["./temporal-schema.sh:/setup/temporal-schema.sh:ro"]
    depends_on:
      temporal-postgres: {condition: service_healthy}

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: temporal-postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_DATABASE_PASSWORD:?set it in docker/.env}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /setup/temporal-dynamic.yaml
    volumes: ["./temporal-dynamic.yaml:/setup/temporal-dynamic.yaml:ro"]
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
      interval: 5s
      retries: 60

  temporal-namespace:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /setup/temporal-namespace.sh]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes: ["./temporal-namespace.sh:/setup/temporal-namespace.sh:ro"]
    depends_on:
      temporal: {condition: service_healthy}

volumes:
  postgres:
  temporal-postgres:
