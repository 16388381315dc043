# For channels under systemd: one target for each --metrics port.
#   prometheus --config.file=deploy/prometheus/prometheus.yml
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: sdi-ts
    static_configs:
      - targets: ['127.0.0.1:9100']
