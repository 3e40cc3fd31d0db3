# A run uses one core, and so does a worker. Without a nanny a worker that dies ends its container, which is restarted.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      containers:
        - name: main
          image: yardtwin
          command: [dask, worker]
          args:
            - tcp://scheduler:8786
            - --listen-address=tcp://$(POD_IP):8788
            - --dashboard-address=127.0.0.1:8787
            - --no-dashboard
            - --no-nanny
            - --nthreads=1
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          ports:
            - {name: dask, containerPort: 8788}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "1", memory: 2Gi}
