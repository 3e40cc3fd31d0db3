# Another namespace is let in by a label on it, such as yardtwin/api=allowed. The way to the broker is the overlay's.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: twin
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: twin}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {yardtwin/api: allowed}
      ports: [{port: 7305}, {port: 7306}]
    - from:
        - namespaceSelector:
            matchLabels: {yardtwin/page: allowed}
      ports: [{port: 7380}]
  egress:
    - to:
        - podSelector:
            matchLabels: {yardtwin/tier: compute}
      ports: [{port: 7301}, {port: 7302}, {port: 7303}, {port: 7304}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: compute
spec:
  podSelector:
    matchLabels: {yardtwin/tier: compute}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: twin}
      ports: [{port: 7301}, {port: 7302}, {port: 7303}, {port: 7304}]
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: optimization}
      ports: [{port: 7303}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: optimization
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: optimization}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: simulation}
      ports: [{port: 7303}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: metrics
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: yardtwin}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {yardtwin/metrics: allowed}
      ports: [{port: 7390}]
