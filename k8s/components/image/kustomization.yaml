# Every overlay takes its image from here. Name your registry.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

images:
  - name: yardtwin
    newName: localhost/yardtwin
    newTag: 0.1.0
