# Add this to the standby overlay's components on a cluster whose network plugin is Cilium.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - api-server.yaml
