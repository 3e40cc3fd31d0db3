# The live overlay, with two twins on a journal in PostgreSQL. Apply this in its place.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: yardtwin-live

resources:
  - ../live

components:
  - ../../components/standby
  - ../../components/image
