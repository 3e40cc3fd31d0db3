# A twin that watches a real terminal through its broker, and tells no truck anything.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: yardtwin-shadow

resources:
  - ../../base

components:
  - ../../components/terminal
  - ../../components/tls
  - ../../components/hardened
  - ../../components/image

configMapGenerator:
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_SHADOW=true
      # The broker should let this user publish nothing, as deploy/mosquitto/access.acl does.
      - YARDTWIN_BROKER_USERNAME=shadow
