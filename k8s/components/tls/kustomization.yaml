# TLS and tokens on every call. The terminal operating system's token opens the twin alone, and the twin's own opens the
# compute services alone.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

configMapGenerator:
  - name: common-settings
    behavior: merge
    literals:
      - YARDTWIN_TLS_CERT=/run/secrets/tls/tls.crt
      - YARDTWIN_TLS_KEY=/run/secrets/tls/tls.key
      - YARDTWIN_TOKEN_FILE=/run/secrets/services/tokens
      - YARDTWIN_REMOTE_CA=/run/secrets/tls/ca.crt
      - YARDTWIN_REMOTE_SERVER_NAME=yardtwin
      - YARDTWIN_REMOTE_TOKEN_FILE=/run/secrets/services/tokens
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_TOKEN_FILE=/run/secrets/api/tokens
      - YARDTWIN_WEB_TLS_CERT=/run/secrets/tls/tls.crt
      - YARDTWIN_WEB_TLS_KEY=/run/secrets/tls/tls.key

patches:
  - path: server.patch.yaml
    target: {kind: Deployment, labelSelector: yardtwin/tier=compute}
  - path: server.patch.yaml
    target: {kind: StatefulSet, name: twin}
  - path: twin.patch.yaml
