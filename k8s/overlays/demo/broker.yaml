apiVersion: apps/v1
kind: Deployment
metadata:
  name: broker
spec:
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/component: broker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: broker}
    spec:
      containers:
        - name: main
          image: docker.io/library/eclipse-mosquitto:2.0.22
          command: [sh, /mosquitto/config/start.sh]
          ports:
            - {name: mqtt, containerPort: 1883}
          readinessProbe:
            tcpSocket: {port: 1883}
          resources:
            requests: {cpu: 100m, memory: 32Mi}
            limits: {cpu: "1", memory: 256Mi}
          volumeMounts:
            - {name: config, mountPath: /mosquitto/config, readOnly: true}
            - {name: data, mountPath: /mosquitto/data}
            - {name: passwords, mountPath: /run/secrets/broker, readOnly: true}
      volumes:
        - name: config
          configMap: {name: mosquitto}
        - name: data
          emptyDir: {sizeLimit: 256Mi}
        - name: passwords
          secret:
            secretName: demo-passwords
            items:
              - {key: mqtt-twin, path: mqtt-twin}
              - {key: mqtt-terminal, path: mqtt-terminal}
---
apiVersion: v1
kind: Service
metadata:
  name: broker
spec:
  selector: {app.kubernetes.io/component: broker}
  ports:
    - {name: mqtt, port: 1883}
