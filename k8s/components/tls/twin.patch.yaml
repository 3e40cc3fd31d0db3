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
            - {name: api, mountPath: /run/secrets/api, readOnly: true}
      volumes:
        - name: api
          secret: {secretName: api-tokens}
