# Two twins would give trucks conflicting orders. Unlike a Deployment, a StatefulSet starts no second pod until the first
# is known to have ended, even when its node is cut off.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twin
spec:
  replicas: 1
  serviceName: twin
  # With the default policy, a pod that never became ready would hold up the change that mends it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: twin}
  template:
    metadata:
      labels: {app.kubernetes.io/component: twin}
    spec:
      containers:
        - name: main
          image: yardtwin
          args: [serve, twin, --listen, "0.0.0.0:7305"]
          envFrom:
            - configMapRef: {name: common-settings}
            - configMapRef: {name: twin-settings}
          ports:
            - {name: grpc, containerPort: 7305}
            - {name: api, containerPort: 7306}
            - {name: page, containerPort: 7380}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          volumeMounts:
            - {name: journal, mountPath: /var/lib/yardtwin/journal}
            - {name: broker, mountPath: /run/secrets/broker, readOnly: true}
            - {name: page, mountPath: /run/secrets/page, readOnly: true}
      volumes:
        - name: broker
          secret: {secretName: broker-login}
        - name: page
          secret: {secretName: page-login}
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: twin
spec:
  # There is no other replica to turn to, and a twin that is unwell says why, on its page and to its callers.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: twin}
  ports:
    - {name: grpc, port: 7305}
    - {name: api, port: 7306}
    - {name: page, port: 7380}
