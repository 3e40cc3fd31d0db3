# Both twins are ready, as the standby passes calls on to the leader. Were only the leader ready, a rolling upgrade
# would wait for the standby for ever.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twin
spec:
  replicas: 2
  # With Parallel, a rollout deletes twin-1 even while twin-0 is down.
  podManagementPolicy: OrderedReady
  minReadySeconds: 10
  volumeClaimTemplates: null
  template:
    metadata:
      labels: {yardtwin/answers: "true"}
    spec:
      serviceAccountName: twin
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/component: twin}
      terminationGracePeriodSeconds: 45
      initContainers:
        - name: label-leader
          image: yardtwin
          restartPolicy: Always
          command: [python, /opt/yardtwin/label_leader.py, $(POD)]
          args: [--health, "127.0.0.1:7391", --api, "https://kubernetes.default.svc", --account, /run/secrets/account]
          env:
            - name: POD
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          resources:
            requests: {cpu: 20m, memory: 64Mi}
            limits: {cpu: 200m, memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: account, mountPath: /run/secrets/account, readOnly: true}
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
        # Only label-leader mounts it, so the twin itself has no token for Kubernetes.
        - name: account
          projected:
            sources:
              - serviceAccountToken: {path: token}
              - configMap: {name: kube-root-ca.crt}
              - downwardAPI:
                  items:
                    - path: namespace
                      fieldRef: {fieldPath: metadata.namespace}
        # For `yardtwin backup` to write to.
        - name: journal
          emptyDir: {sizeLimit: 20Gi}
        - name: journal-login
          secret: {secretName: journal-login}
