# The scheduler and its workers reach each other, and nothing else. A study comes in by `kubectl port-forward`.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: dask
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{podSelector: {}}]
      ports: [{port: 8786}, {port: 8788}]
  egress:
    - to: [{podSelector: {}}]
      ports: [{port: 8786}, {port: 8788}]
