# Each compute service has two replicas or more, so draining nodes leaves every one of them answering.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: compute
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {yardtwin/tier: compute}
