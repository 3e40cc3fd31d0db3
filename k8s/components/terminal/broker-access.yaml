apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: twin-to-broker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: twin}
  policyTypes: [Egress]
  egress:
    - to:
        # A policy cannot name a host. Put your broker's address in place of this example.
        - ipBlock: {cidr: 192.0.2.10/32}
      ports: [{port: 8883}]
