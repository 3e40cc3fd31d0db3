# The leader alone, for the page. The container `label-leader` keeps the label, and may change nothing but the twins' pods.
apiVersion: v1
kind: Service
metadata:
  name: twin-leader
spec:
  selector: {app.kubernetes.io/component: twin, yardtwin/leader: "true"}
  ports:
    - {name: grpc, port: 7305}
    - {name: api, port: 7306}
    - {name: page, port: 7380}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: twin
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: label-leader
rules:
  - {apiGroups: [""], resources: [pods], resourceNames: [twin-0, twin-1], verbs: [patch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: label-leader
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: label-leader}
subjects:
  - {kind: ServiceAccount, name: twin}
