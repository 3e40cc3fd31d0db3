apiVersion: v1
kind: Service
metadata:
  name: twin
spec:
  publishNotReadyAddresses: false
  # A login to the page holds only for the twin that gave it.
  sessionAffinity: ClientIP
