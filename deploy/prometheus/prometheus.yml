# For Compose. The alerts and the dashboard rely on the job's name, and on the labels namespace and component.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: yardtwin
    dns_sd_configs:
      - names: [routing, allocation, simulation, optimization, twin]
        type: A
        port: 7390
        refresh_interval: 10s
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: component}
      - {target_label: namespace, replacement: compose}
