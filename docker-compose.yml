# docker compose up --build --scale worker=4
# Further NEARFIT_ settings go under `environment` below; docs/operations.md lists them.

x-nearfit: &nearfit
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *nearfit
    command: [serve, --workers, "0"]
    environment:
      NEARFIT_REDIS_URL: redis://redis:6379
      NEARFIT_API_KEYS: ${NEARFIT_API_KEYS:-}
      NEARFIT_ALLOWED_HOSTS: ${NEARFIT_ALLOWED_HOSTS:-api}
    ports:
      - 127.0.0.1:${NEARFIT_PORT:-8000}:8000

  worker:
    <<: *nearfit
    command: [worker]
    environment:
      NEARFIT_REDIS_URL: redis://redis:6379
      NEARFIT_MEMORY_LIMIT: ${NEARFIT_MEMORY_LIMIT:-}
    healthcheck:
      test: [CMD, python, -P, -m, worker.health]
      interval: 30s
      timeout: 15s
      start_period: 3m

  redis:
    image: redis:7.2-bookworm
    environment:
      NEARFIT_REDIS_MEMORY: ${NEARFIT_REDIS_MEMORY:-2GiB}
    # Redis knows neither GiB nor fractions, so numfmt turns such a size into bytes.
    command:
      - sh
      - -ec
      - |
        size=$$(echo "$$NEARFIT_REDIS_MEMORY" | grep -Eix '[0-9]+[kmg]?b?' ||
          echo "$$NEARFIT_REDIS_MEMORY" | tr a-z A-Z | tr -d ' B' | tr I i | numfmt --from=auto)
        exec docker-entrypoint.sh redis-server --appendonly yes --appendfsync always --save '' \
          --maxmemory "$$size" --maxmemory-policy noeviction
    restart: unless-stopped
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 3s
      retries: 12

volumes:
  jobs:
