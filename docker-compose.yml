# Set POSTGRES_PASSWORD and REDIS_PASSWORD (letters and digits) in the environment or in .env: see docs/deployment.md.
name: guardband

x-guardband: &guardband
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  environment:
    GUARDBAND_DATABASE_URL: postgresql://guardband:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres:5432/guardband
    GUARDBAND_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0
    GUARDBAND_WEBHOOK_HOSTS: ${GUARDBAND_WEBHOOK_HOSTS:-}
    GUARDBAND_BASE_MAP_URL: ${GUARDBAND_BASE_MAP_URL:-}
    GUARDBAND_BASE_MAP_CREDIT: ${GUARDBAND_BASE_MAP_CREDIT:-}
    GUARDBAND_TERRAIN_DIR: /terrain
    GUARDBAND_LAND_COVER_DIR: ${LAND_COVER_FOLDER:+/land-cover}
    GUARDBAND_REFRACTIVITY_DIR: ${REFRACTIVITY_FOLDER:+/refractivity}
  volumes:
    - ${TERRAIN_FOLDER:-terrain}:/terrain:ro
    - ${LAND_COVER_FOLDER:-land-cover}:/land-cover:ro
    - ${REFRACTIVITY_FOLDER:-refractivity}:/refractivity:ro
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  postgres:
    image: postgres:16-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: guardband
      POSTGRES_DB: guardband
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, guardband]
      interval: 5s
      retries: 12

  # It holds only wake-ups and counters, so it keeps nothing on disk.
  redis:
    image: redis:7.2-bookworm
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

  migrate:
    <<: *guardband
    command: [guardband, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *guardband
    command: [guardband, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:${GUARDBAND_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
      interval: 10s
      start_period: 60s

  # Each uses one core: `docker compose up --scale worker=8`.
  worker:
    <<: *guardband
    command: [guardband, worker]
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD, guardband, worker, --check]
      interval: 30s
      start_period: 60s

volumes:
  database:
  terrain:
  land-cover:
  refractivity:
