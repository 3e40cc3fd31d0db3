apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: simulation
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: simulation}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    # Searches come in bursts, minutes apart.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - {type: Pods, value: 1, periodSeconds: 120}
