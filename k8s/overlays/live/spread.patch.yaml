# A service's replicas go on different nodes where they can.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {yardtwin/tier: compute}
          matchLabelKeys: [app.kubernetes.io/component]
