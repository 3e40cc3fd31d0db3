# A Dask cluster for `yardtwin study --dask`. It runs whatever code it is sent, so it has a namespace to itself.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: yardtwin-dask

resources:
  - ../../isolation
  - scheduler.yaml
  - workers.yaml
  - network-policies.yaml

components:
  - ../../components/hardened
  - ../../components/image

replicas:
  - {name: worker, count: 4}
