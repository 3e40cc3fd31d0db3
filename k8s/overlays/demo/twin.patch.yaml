# Each shift needs a new journal, so this one goes with the pod.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twin
spec:
  volumeClaimTemplates: null
  template:
    spec:
      volumes:
        - name: journal
          emptyDir: {sizeLimit: 1Gi}
        - name: broker
          secret:
            secretName: demo-passwords
            items: [{key: mqtt-twin, path: mqtt-twin}]
        - name: page
          secret:
            secretName: demo-passwords
            items: [{key: page, path: page}]
