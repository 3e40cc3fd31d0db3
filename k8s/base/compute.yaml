# The four compute services. Their Services are headless: a client looks the name up every few seconds, and gives each
# call to the replica that has the fewest. A cluster IP would tie a client to one replica for as long as it is connected.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: routing
  labels: {yardtwin/tier: compute}
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: routing}
  template:
    metadata:
      labels: {app.kubernetes.io/component: routing, yardtwin/tier: compute}
    spec:
      containers:
        - name: main
          image: yardtwin
          args: [serve, routing, --listen, "0.0.0.0:7301"]
          envFrom:
            - configMapRef: {name: common-settings}
          ports:
            - {name: grpc, containerPort: 7301}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: routing
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: routing}
  ports:
    - {name: grpc, port: 7301}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: allocation
  labels: {yardtwin/tier: compute}
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: allocation}
  template:
    metadata:
      labels: {app.kubernetes.io/component: allocation, yardtwin/tier: compute}
    spec:
      containers:
        - name: main
          image: yardtwin
          args: [serve, allocation, --listen, "0.0.0.0:7302"]
          envFrom:
            - configMapRef: {name: common-settings}
          ports:
            - {name: grpc, containerPort: 7302}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: allocation
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: allocation}
  ports:
    - {name: grpc, port: 7302}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simulation
  labels: {yardtwin/tier: compute}
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: simulation}
  template:
    metadata:
      labels: {app.kubernetes.io/component: simulation, yardtwin/tier: compute}
    spec:
      containers:
        - name: main
          image: yardtwin
          args: [serve, simulation, --listen, "0.0.0.0:7303"]
          envFrom:
            - configMapRef: {name: common-settings}
          env:
            # The default is a thread for each of the node's cores, which the limit would throttle.
            - name: YARDTWIN_WORKERS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
          ports:
            - {name: grpc, containerPort: 7303}
          resources:
            requests: {cpu: 500m, memory: 384Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: simulation
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: simulation}
  ports:
    - {name: grpc, port: 7303}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: optimization
  labels: {yardtwin/tier: compute}
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: optimization}
  template:
    metadata:
      labels: {app.kubernetes.io/component: optimization, yardtwin/tier: compute}
    spec:
      containers:
        - name: main
          image: yardtwin
          args: [serve, optimization, --listen, "0.0.0.0:7304"]
          envFrom:
            - configMapRef: {name: common-settings}
          env:
            - name: YARDTWIN_WORKERS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
            - {name: YARDTWIN_SIMULATION, value: "simulation:7303"}
          ports:
            - {name: grpc, containerPort: 7304}
          resources:
            requests: {cpu: "1", memory: 384Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: optimization
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: optimization}
  ports:
    - {name: grpc, port: 7304}
