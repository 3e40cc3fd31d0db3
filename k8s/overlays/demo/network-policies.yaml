apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: broker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: broker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: twin}
        - podSelector:
            matchLabels: {app.kubernetes.io/component: emulator}
      ports: [{port: 1883}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: twin-in-the-demo
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: twin}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: emulator}
      ports: [{port: 7305}]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: broker}
      ports: [{port: 1883}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: emulator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: emulator}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: twin}
      ports: [{port: 7305}]
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: broker}
      ports: [{port: 1883}]
