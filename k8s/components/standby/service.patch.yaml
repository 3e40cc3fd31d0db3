# Both twins, so that an upgrade leaves the API no gap. The page is at twin-leader.
apiVersion: v1
kind: Service
metadata:
  name: twin
spec:
  publishNotReadyAddresses: false
  selector: {yardtwin/answers: "true"}
  ports:
    - {port: 7380, $patch: delete}
