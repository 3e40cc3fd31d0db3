# For a Prometheus in the cluster. The alerts and the dashboard rely on the job's name, and on the labels namespace and
# component. Its own namespace needs the label yardtwin/metrics=allowed.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: yardtwin
    scrape_interval: 15s
    kubernetes_sd_configs:
      - role: pod
        namespaces:
          names: [yardtwin-demo, yardtwin-shadow, yardtwin-live]
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics, action: keep}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], target_label: component}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: instance}
