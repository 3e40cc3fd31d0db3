apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: twin-with-a-standby
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: twin}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: twin}
      ports: [{port: 7305}]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: twin}
      ports: [{port: 7305}]
    - to:
        # A policy cannot name a host. Put your database's address in place of this example.
        - ipBlock: {cidr: 192.0.2.20/32}
      ports: [{port: 5432}]
    - to:
        # Likewise the address and port that `kubectl get endpoints kubernetes -n default` shows.
        # With Cilium, add the component `cilium` instead.
        - ipBlock: {cidr: 192.0.2.30/32}
      ports: [{port: 6443}]
