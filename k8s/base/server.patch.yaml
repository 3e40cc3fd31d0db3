# What the five services share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7390"
    spec:
      containers:
        - name: main
          ports:
            - {name: metrics, containerPort: 7390}
            - {name: health, containerPort: 7391}
          startupProbe:
            grpc: {port: 7391, service: liveness}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            grpc: {port: 7391, service: liveness}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            grpc: {port: 7391}
            periodSeconds: 3
            timeoutSeconds: 3
