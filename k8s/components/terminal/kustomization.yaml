# Your terminal, as the shadow and the live twin share it. Edit scenario.yaml, twin.yaml and broker-access.yaml.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - broker-access.yaml

configMapGenerator:
  - name: terminal
    files: [scenario.yaml, twin.yaml]
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_SCENARIO=/etc/yardtwin/scenario.yaml
      - YARDTWIN_SETTINGS=/etc/yardtwin/twin.yaml

patches:
  - path: twin.patch.yaml
