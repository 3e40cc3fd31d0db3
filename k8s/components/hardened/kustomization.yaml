# Every pod meets the "restricted" Pod Security Standard, and can write only to /tmp and its own volumes.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

patches:
  - path: pod.patch.yaml
    target: {kind: Deployment}
  - path: pod.patch.yaml
    target: {kind: StatefulSet}
  - path: pod.patch.yaml
    target: {kind: Job}
