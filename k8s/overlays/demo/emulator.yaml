apiVersion: batch/v1
kind: Job
metadata:
  name: emulator
spec:
  # It gives up after 30 s without the twin, which may still be pulling its image.
  backoffLimit: 10
  template:
    metadata:
      labels: {app.kubernetes.io/component: emulator}
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: yardtwin
          args: [emulate, shift, --speed, "20"]
          env:
            - {name: YARDTWIN_TWIN, value: "twin:7305"}
            - {name: YARDTWIN_BROKER, value: "mqtt://broker:1883"}
            - {name: YARDTWIN_BROKER_USERNAME, value: terminal}
            - {name: YARDTWIN_BROKER_PASSWORD_FILE, value: /run/secrets/broker/mqtt-terminal}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: broker, mountPath: /run/secrets/broker, readOnly: true}
      volumes:
        - name: broker
          secret:
            secretName: demo-passwords
            items: [{key: mqtt-terminal, path: mqtt-terminal}]
