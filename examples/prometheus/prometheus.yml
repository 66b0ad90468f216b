# Put a read-only API key in the file `twinfeed.key` beside this one, and list each replica as a target.
#   prometheus --config.file=examples/prometheus/prometheus.yml
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: twinfeed
    authorization:
      credentials_file: twinfeed.key
    static_configs:
      - targets: ["127.0.0.1:8000"]
