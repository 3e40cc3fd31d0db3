# One emulated shift, with the five services, a broker, Prometheus and Grafana. Run deploy/make-secrets first.
# Calls between the containers are in plain text, and every published port is on loopback. See docs/deploying.md.
name: yardtwin

x-hardened: &hardened
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-server-settings: &server-settings
  YARDTWIN_INSECURE: "true"
  YARDTWIN_METRICS_LISTEN: 0.0.0.0:7390
  YARDTWIN_HEALTH_LISTEN: 127.0.0.1:7391

x-server: &server
  <<: *hardened
  image: localhost/yardtwin:0.1.0
  pull_policy: never
  environment: *server-settings
  stop_grace_period: 30s
  mem_limit: 2g
  healthcheck:
    test: [CMD, python, /opt/yardtwin/probe.py, "127.0.0.1:7391"]
    interval: 10s
    timeout: 10s
    start_period: 2m

services:
  routing:
    <<: *server
    command: [serve, routing, --listen, "0.0.0.0:7301"]

  allocation:
    <<: *server
    command: [serve, allocation, --listen, "0.0.0.0:7302"]

  simulation:
    <<: *server
    command: [serve, simulation, --listen, "0.0.0.0:7303", --workers, "2"]
    scale: 2

  optimization:
    <<: *server
    command: [serve, optimization, --listen, "0.0.0.0:7304", --workers, "2", --simulation, "simulation:7303"]

  twin:
    <<: *server
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, twin, --listen, "0.0.0.0:7305"]
    environment:
      <<: *server-settings
      YARDTWIN_SCENARIO: shift
      YARDTWIN_NO_WORK: "true"
      YARDTWIN_JOURNAL: /var/lib/yardtwin/journal/twin.sqlite
      YARDTWIN_ROUTING: routing:7301
      YARDTWIN_ALLOCATION: allocation:7302
      YARDTWIN_SIMULATION: simulation:7303
      YARDTWIN_OPTIMIZATION: optimization:7304
      YARDTWIN_BROKER: mqtt://broker:1883
      YARDTWIN_BROKER_USERNAME: twin
      YARDTWIN_BROKER_PASSWORD_FILE: /run/secrets/mqtt-twin
      YARDTWIN_HTTP: 0.0.0.0:7306
      YARDTWIN_TOKEN_FILE: /run/secrets/api-token
      YARDTWIN_WEB: 0.0.0.0:7380
      YARDTWIN_WEB_INSECURE: "true"
      YARDTWIN_WEB_PASSWORD_FILE: /run/secrets/page
    secrets: [mqtt-twin, page, api-token]
    volumes: ["journal:/var/lib/yardtwin/journal"]
    ports: ["127.0.0.1:7380:7380", "127.0.0.1:7306:7306"]
    depends_on:
      broker: {condition: service_started}
      routing: {condition: service_healthy}
      allocation: {condition: service_healthy}
      simulation: {condition: service_healthy}
      optimization: {condition: service_healthy}

  emulator:
    <<: *hardened
    image: localhost/yardtwin:0.1.0
    pull_policy: never
    restart: "no"
    # Slow enough for Prometheus to have something to show: about a quarter of an hour.
    command: [emulate, shift, --speed, "5"]
    environment:
      YARDTWIN_TWIN: twin:7305
      YARDTWIN_REMOTE_TOKEN_FILE: /run/secrets/api-token
      YARDTWIN_REMOTE_INSECURE: "true"
      YARDTWIN_BROKER: mqtt://broker:1883
      YARDTWIN_BROKER_USERNAME: terminal
      YARDTWIN_BROKER_PASSWORD_FILE: /run/secrets/mqtt-terminal
    secrets: [mqtt-terminal, api-token]
    depends_on:
      twin: {condition: service_healthy}

  broker:
    <<: *hardened
    image: docker.io/library/eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [sh, /mosquitto/config/start.sh]
    secrets:
      - {source: mqtt-twin, target: /run/secrets/broker/mqtt-twin}
      - {source: mqtt-shadow, target: /run/secrets/broker/mqtt-shadow}
      - {source: mqtt-terminal, target: /run/secrets/broker/mqtt-terminal}
    volumes: ["./mosquitto:/mosquitto/config:ro", "broker:/mosquitto/data"]
    ports: ["127.0.0.1:${BROKER_PORT:-1883}:1883"]

  prometheus:
    <<: *hardened
    image: docker.io/prom/prometheus:v3.5.0
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]

  grafana:
    <<: *hardened
    image: docker.io/grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dashboard.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    secrets: [grafana]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/yardtwin.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/yardtwin.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/dashboard.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]

secrets:
  mqtt-twin: {file: secrets/mqtt-twin}
  mqtt-shadow: {file: secrets/mqtt-shadow}
  mqtt-terminal: {file: secrets/mqtt-terminal}
  page: {file: secrets/page}
  api-token: {file: secrets/api-token}
  grafana: {file: secrets/grafana}

volumes:
  journal:
  broker:
  prometheus:
  grafana:
