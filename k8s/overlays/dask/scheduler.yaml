apiVersion: apps/v1
kind: Deployment
metadata:
  name: scheduler
spec:
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/component: scheduler}
  template:
    metadata:
      labels: {app.kubernetes.io/component: scheduler}
    spec:
      containers:
        - name: main
          image: yardtwin
          command: [dask, scheduler]
          args: [--host, "0.0.0.0:8786", --dashboard-address, "0.0.0.0:8787", --no-dashboard]
          ports:
            - {name: dask, containerPort: 8786}
            - {name: health, containerPort: 8787}
          readinessProbe:
            httpGet: {path: /health, port: 8787}
            periodSeconds: 3
            timeoutSeconds: 3
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {cpu: "1", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: scheduler
spec:
  selector: {app.kubernetes.io/component: scheduler}
  ports:
    - {name: dask, port: 8786}
