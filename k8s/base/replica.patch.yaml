# A replica that is leaving answers until no client has its address: name servers cache for up to 30 s, and clients for 5.
# Its calls then have 20 s to drain.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      terminationGracePeriodSeconds: 70
      containers:
        - name: main
          lifecycle:
            preStop:
              sleep: {seconds: 40}
