# Alerting rules for geostray's workers. Name this file under rule_files in prometheus.yml.
# Every worker reports the same figures for the broker, so the rules take their maximum.
groups:
  - name: geostray-data
    rules:
      - alert: GeostrayOpenAlerts
        expr: max by (job, network) (geostray_open_alerts) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} stations of {{ $labels.network }} have an open alert. See geostray alerts list."

      - alert: GeostrayBatchNotice
        expr: max by (job, network, code) (geostray_newest_layer_notices) > 0
        for: 1h # pieces of a period may still be arriving
        labels: {severity: warning}
        annotations:
          summary: "The newest layer of {{ $labels.network }} has the notice {{ $labels.code }}."

      - alert: GeostrayFuturePeriod
        expr: max by (job, network) (geostray_future_layers) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.network }} has a layer for a period that has not begun. See geostray withdraw."

      - alert: GeostrayFailedBatches
        expr: max by (job) (geostray_failed_batches) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} batches have failed. See geostray failed list."

      # 40 days suit monthly data. Lower the limit for a daily network.
      - alert: GeostrayPeriodOverdue
        expr: max by (job, network) (geostray_newest_layer_age_seconds) > 40 * 86400
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.network }} has had no new readings for its newest period in 40 days."

      - alert: GeostrayStaleLayers
        expr: max by (job, network) (geostray_stale_layers) > 0
        for: 2d
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.network }} has had stale layers for two days. See geostray reprocess --stale."

  - name: geostray-workers
    rules:
      - alert: GeostrayNoWorker
        expr: absent(geostray_broker_up)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No geostray worker reports metrics."

      - alert: GeostrayBrokerDown
        expr: geostray_broker_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} gets no answer from NATS."

      - alert: GeostrayPassingFaults
        expr: increase(geostray_faults_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps retrying. Its log names the cause, such as a full stream."

      - alert: GeostrayBatchesStuck
        expr: >-
          max by (job) (geostray_backlog{queue="batches"}) > 0
          unless sum by (job) (increase(geostray_batches_total[10m])) > 0
        for: 20m
        labels: {severity: critical}
        annotations:
          summary: "Batches are waiting, and no worker has finished one for a while."

      - alert: GeostrayWebhookBehind
        expr: max by (job) (geostray_backlog{queue="webhook"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} events are waiting for the webhook's receiver."

      - alert: GeostrayWorkersDisagree
        expr: geostray_standing_by == 1
        for: 15m # longer than a rolling update
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes no jobs, because its settings differ from those of the other workers."
