# For `promtool test rules`. Each alert is quiet at first, and then fires.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="shoal", service="fitting", instance="a"}', values: "0x20" }
      - { series: 'up{job="shoal", service="fitting", instance="b"}', values: "1x9 0x10" }
    alert_rule_test:
      - { eval_time: 9m, alertname: ShoalServiceDown }
      - eval_time: 13m
        alertname: ShoalServiceDown
        exp_alerts:
          - exp_labels: { severity: critical, service: fitting }
            exp_annotations: { summary: "No replica of fitting answers." }

  - interval: 1m
    input_series:
      - { series: 'shoal_rpcs_total{service="fitting", code="OK"}', values: "0+10x40" }
      - { series: 'shoal_rpcs_total{service="fitting", code="INVALID_ARGUMENT"}', values: "0+10x40" }
      - { series: 'shoal_rpcs_total{service="fitting", code="INTERNAL"}', values: "0x20 5+5x20" }
    alert_rule_test:
      - { eval_time: 20m, alertname: ShoalErrors }
      - eval_time: 35m
        alertname: ShoalErrors
        exp_alerts:
          - exp_labels: { severity: critical, service: fitting }
            exp_annotations: { summary: "Over 5% of calls to fitting fail." }

  - interval: 1m
    input_series:
      - { series: 'shoal_store_errors_total{service="fitting"}', values: "0 1x10 2+1x20" }
    alert_rule_test:
      - { eval_time: 7m, alertname: ShoalStoreFailing }
      - eval_time: 20m
        alertname: ShoalStoreFailing
        exp_alerts:
          - exp_labels: { severity: critical, service: fitting }
            exp_annotations: { summary: "The store keeps failing for fitting." }

  - interval: 1m
    input_series:
      - { series: 'shoal_damaged_objects_total{service="spatial"}', values: "0x5 1x5" }
    alert_rule_test:
      - { eval_time: 5m, alertname: ShoalDataLoss }
      - eval_time: 7m
        alertname: ShoalDataLoss
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "An object in the store is missing or damaged." }

  - interval: 1m
    input_series:
      - { series: 'shoal_operations{service="fitting", state="queued"}', values: "40x15 60x15" }
      - { series: 'shoal_queue_capacity{service="fitting"}', values: "64x31" }
    alert_rule_test:
      - { eval_time: 15m, alertname: ShoalQueueNearlyFull }
      - eval_time: 27m
        alertname: ShoalQueueNearlyFull
        exp_alerts:
          - exp_labels: { severity: warning, service: fitting }
            exp_annotations: { summary: "The queue of fitting is nearly full." }

  - interval: 1m
    input_series:
      - { series: 'shoal_operations_ended_total{method="patch", state="refused"}', values: "0+1x11" }
      - { series: 'shoal_operations_ended_total{method="patch", state="failed"}', values: "0x5 1x5" }
    alert_rule_test:
      - { eval_time: 5m, alertname: ShoalOperationsFailing }
      - eval_time: 7m
        alertname: ShoalOperationsFailing
        exp_alerts:
          - exp_labels: { severity: warning, method: patch }
            exp_annotations: { summary: "patch failed, and not for bad input." }

  - interval: 1m
    input_series:
      - { series: 'shoal_rpc_seconds_bucket{service="spatial", rpc="GetArtefact", le="1"}', values: "0+10x20 200x25" }
      - { series: 'shoal_rpc_seconds_bucket{service="spatial", rpc="GetArtefact", le="10"}', values: "0+10x46" }
      - { series: 'shoal_rpc_seconds_bucket{service="spatial", rpc="GetArtefact", le="+Inf"}', values: "0+10x46" }
    alert_rule_test:
      - { eval_time: 20m, alertname: ShoalSlowReads }
      - eval_time: 40m
        alertname: ShoalSlowReads
        exp_alerts:
          - exp_labels: { severity: warning, service: spatial }
            exp_annotations: { summary: "Reads from spatial take over a second." }
