# The five services. An overlay adds the scenario, the broker, and either TLS or leave to do without.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - compute.yaml
  - simulation-autoscaler.yaml
  - twin.yaml
  - network-policies.yaml
  - ../isolation

labels:
  - pairs:
      app.kubernetes.io/name: yardtwin
    includeTemplates: true

patches:
  - path: server.patch.yaml
    target: {kind: Deployment}
  - path: server.patch.yaml
    target: {kind: StatefulSet}
  - path: replica.patch.yaml
    target: {kind: Deployment}

configMapGenerator:
  - name: common-settings
    literals:
      - YARDTWIN_METRICS_LISTEN=0.0.0.0:7390
      # Kubernetes' gRPC probes cannot speak TLS, so health has a plain port of its own.
      - YARDTWIN_HEALTH_LISTEN=0.0.0.0:7391
  - name: twin-settings
    literals:
      - YARDTWIN_ROUTING=routing:7301
      - YARDTWIN_ALLOCATION=allocation:7302
      - YARDTWIN_SIMULATION=simulation:7303
      - YARDTWIN_OPTIMIZATION=optimization:7304
      - YARDTWIN_JOURNAL=/var/lib/yardtwin/journal/twin.sqlite
      - YARDTWIN_NO_WORK=true
      - YARDTWIN_BROKER_PASSWORD_FILE=/run/secrets/broker/password
      - YARDTWIN_HTTP=0.0.0.0:7306
      - YARDTWIN_WEB=0.0.0.0:7380
      - YARDTWIN_WEB_PASSWORD_FILE=/run/secrets/page/password
