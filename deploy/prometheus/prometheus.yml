global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# The alerts and the dashboards expect the job "shoal" and a label "service".
scrape_configs:
  - job_name: shoal
    static_configs:
      - targets: ["ingestion:9462", "spatial:9462", "fitting:9462", "simulation:9462", "reporting:9462", "web:9462"]
    relabel_configs:
      - { source_labels: [__address__], regex: "(.*):.*", target_label: service }
