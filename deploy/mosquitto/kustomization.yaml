# The demo overlay runs the broker from these same files.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

configMapGenerator:
  - name: mosquitto
    files: [access.acl, mosquitto.conf, start.sh]
