# Reads its secrets from a file .env beside it; see docs/operator.md.

x-portal: &portal
  build: .
  restart: unless-stopped
  environment:
    KCPORTAL_PRODUCTION: "true"
    KCPORTAL_SECRET_KEY: ${KCPORTAL_SECRET_KEY:?set it to 50 or more random characters}
    KCPORTAL_SITE_URL: ${KCPORTAL_SITE_URL:?set it to the https address of the site}
    KCPORTAL_MAIL_FROM: ${KCPORTAL_MAIL_FROM:-}
    KCPORTAL_PROXY_COUNT: ${KCPORTAL_PROXY_COUNT:-1}
    KCPORTAL_REQUIRE_TOTP: ${KCPORTAL_REQUIRE_TOTP:-false}
    KCPORTAL_API_READS_PER_MINUTE: ${KCPORTAL_API_READS_PER_MINUTE:-6000}
    KCPORTAL_API_UPLOADS_PER_MINUTE: ${KCPORTAL_API_UPLOADS_PER_MINUTE:-300}
    KCPORTAL_JOB_PULSE_SECONDS: ${KCPORTAL_JOB_PULSE_SECONDS:-5}
    EMAIL_URL: ${EMAIL_URL:?set it to the mail server}
    DATABASE_URL: postgres://kcportal:${POSTGRES_PASSWORD:?set it to random letters and digits}@postgres/kcportal
    REDIS_URL: redis://redis:6379/0
    GUNICORN_CMD_ARGS: --bind 0.0.0.0:8000
    WEB_CONCURRENCY: ${WEB_CONCURRENCY:-4}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 60s
  timeout: 20s
  start_period: 120s

services:
  migrate:
    <<: *portal
    command: kcportal migrate --no-input
    restart: "no"
    volumes:
      - backups:/backups
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *portal
    command: gunicorn kcportal.wsgi --preload --timeout 120
    ports:
      # For the TLS proxy on this machine alone.
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *portal
    command: celery -A kcportal worker --concurrency 2 --max-memory-per-child 700000
    cpu_shares: 64  # on a busy machine, pages come before jobs
    healthcheck:
      <<: *health
      test: [CMD, kcportal, health, worker]

  scheduler:
    <<: *portal
    command: celery -A kcportal beat --scheduler celery.beat:Scheduler
    healthcheck:
      <<: *health
      test: [CMD, kcportal, health, scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: kcportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to random letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, kcportal]
      interval: 5s
      retries: 20

  # It only wakes the workers and holds nothing of value, so it has no volume.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  database:
  backups:
