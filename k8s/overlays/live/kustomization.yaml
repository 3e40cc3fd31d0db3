# A twin that instructs the trucks of a real terminal.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: yardtwin-live

resources:
  - ../../base
  - disruption-budget.yaml

components:
  - ../../components/terminal
  - ../../components/tls
  - ../../components/hardened
  - ../../components/image

replicas:
  - {name: routing, count: 2}
  - {name: allocation, count: 2}
  - {name: optimization, count: 2}

patches:
  - path: spread.patch.yaml
    target: {kind: Deployment, labelSelector: yardtwin/tier=compute}

configMapGenerator:
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_BROKER_USERNAME=twin
