apiVersion: 1
providers:
  - name: yardtwin
    type: file
    options: {path: /etc/grafana/dashboards}
