apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: main
          volumeMounts:
            - {name: tls, mountPath: /run/secrets/tls, readOnly: true}
            - {name: services, mountPath: /run/secrets/services, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: yardtwin-tls}
        - name: services
          secret: {secretName: service-tokens}
