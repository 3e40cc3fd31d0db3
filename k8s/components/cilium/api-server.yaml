# By default Cilium matches no node by an ipBlock, so `label-leader` could not reach an API server that runs on one.
apiVersion: cilium.io/v2
kind: CiliumNetworkPolicy
metadata:
  name: twin-to-the-api-server
spec:
  endpointSelector:
    matchLabels: {app.kubernetes.io/component: twin}
  egress:
    - toEntities: [kube-apiserver]
