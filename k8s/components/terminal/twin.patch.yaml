apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twin
spec:
  template:
    spec:
      containers:
        - name: main
          volumeMounts:
            - {name: terminal, mountPath: /etc/yardtwin, readOnly: true}
      volumes:
        - name: terminal
          configMap: {name: terminal}
