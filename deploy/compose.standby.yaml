# On top of compose.yaml: the journal is in PostgreSQL, and a second twin stands by. To see it take over, kill or pause
# the one that leads. On one machine this is only a rehearsal.
x-shared-journal: &shared-journal
  YARDTWIN_JOURNAL: postgresql://twin@postgres:5432/yardtwin
  YARDTWIN_JOURNAL_PASSWORD_FILE: /run/secrets/postgres

services:
  twin:
    environment:
      <<: *shared-journal
      YARDTWIN_TWIN_NAME: first
    secrets: [postgres]
    depends_on:
      postgres: {condition: service_healthy}

  standby:
    extends: {file: compose.yaml, service: twin}
    build: !reset null
    environment:
      <<: *shared-journal
      YARDTWIN_TWIN_NAME: second
    secrets: [postgres]
    ports: !override ["127.0.0.1:7381:7380", "127.0.0.1:7307:7306"]
    # So the emulator and Prometheus find both twins under one name.
    networks:
      default: {aliases: [twin]}
    depends_on:
      twin: {condition: service_healthy}

  postgres:
    image: docker.io/library/postgres:17.6
    user: "999:999"
    read_only: true
    tmpfs: ["/tmp:mode=1777", "/var/run/postgresql:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    environment:
      POSTGRES_USER: twin
      POSTGRES_DB: yardtwin
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres
    secrets: [postgres]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, twin, --dbname, yardtwin]
      interval: 5s
      start_period: 1m

secrets:
  postgres: {file: secrets/postgres}

volumes:
  postgres:
