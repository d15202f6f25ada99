# docs/operations.md says what to do about each.
groups:
  - name: shoal
    rules:
      - alert: ShoalServiceDown
        expr: max by (service) (up{job="shoal"}) == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "No replica of {{ $labels.service }} answers." }

      - alert: ShoalErrors
        expr: |
          sum by (service) (rate(shoal_rpcs_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
            / sum by (service) (rate(shoal_rpcs_total[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations: { summary: "Over 5% of calls to {{ $labels.service }} fail." }

      - alert: ShoalStoreFailing
        expr: sum by (service) (rate(shoal_store_errors_total[2m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The store keeps failing for {{ $labels.service }}." }

      - alert: ShoalDataLoss
        expr: sum(increase(shoal_damaged_objects_total[1h])) > 0
        labels: { severity: critical }
        annotations: { summary: "An object in the store is missing or damaged." }

      - alert: ShoalQueueNearlyFull
        expr: |
          sum by (service) (shoal_operations{state="queued"})
            / sum by (service) (shoal_queue_capacity) > 0.8
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The queue of {{ $labels.service }} is nearly full." }

      - alert: ShoalOperationsFailing
        expr: sum by (method) (increase(shoal_operations_ended_total{state="failed"}[30m])) > 0
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.method }} failed, and not for bad input." }

      - alert: ShoalSlowReads
        expr: |
          histogram_quantile(0.99, sum by (service, le) (rate(shoal_rpc_seconds_bucket{rpc=~"Get.*"}[5m]))) > 1
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "Reads from {{ $labels.service }} take over a second." }
