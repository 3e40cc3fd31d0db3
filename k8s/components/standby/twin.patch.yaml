# Both twins are ready, as the standby passes calls on to the leader. Were only the leader ready, a rolling upgrade
# would wait for the standby for ever.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twin
spec:
  replicas: 2
  minReadySeconds: 10
  volumeClaimTemplates: null
  template:
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/component: twin}
      terminationGracePeriodSeconds: 45
      containers:
        - name: main
          # The Service sends nothing more to a twin by the time that it hands over.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          # A leader that hangs is out of the Service about when the standby takes over.
          readinessProbe:
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          volumeMounts:
            - {name: journal-login, mountPath: /run/secrets/journal, readOnly: true}
      volumes:
        # For `yardtwin backup` to write to.
        - name: journal
          emptyDir: {sizeLimit: 20Gi}
        - name: journal-login
          secret: {secretName: journal-login}
