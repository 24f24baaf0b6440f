# promtool test rules deploy/prometheus-rules_test.yaml
rule_files: [prometheus-rules.yaml]
evaluation_interval: 1m

tests:
  - name: a healthy installation that is loading an archive
    interval: 1m
    input_series:
      - {series: 'geostray_broker_up{job="qc", instance="a"}', values: 1x60 0 1x60}
      - {series: 'geostray_faults_total{job="qc", instance="a"}', values: 0x60 3x60}
      - {series: 'geostray_backlog{job="qc", instance="a", queue="batches"}', values: 500-4x120}
      - {series: 'geostray_batches_total{job="qc", instance="a", outcome="layer"}', values: 0+4x120}
      - {series: 'geostray_backlog{job="qc", instance="a", queue="webhook"}', values: 0x60 2x5 0x60}
      - {series: 'geostray_standing_by{job="qc", instance="a"}', values: 1x5 0x120}
      - {series: 'geostray_failed_batches{job="qc", instance="a"}', values: 0x120}
      - {series: 'geostray_open_alerts{job="qc", instance="a", network="alps"}', values: 0x120}
      - {series: 'geostray_future_layers{job="qc", instance="a", network="alps"}', values: 0x120}
      - {series: 'geostray_stale_layers{job="qc", instance="a", network="alps"}', values: 7x120}
      - {series: 'geostray_newest_layer_age_seconds{job="qc", instance="a", network="alps"}', values: 2678400+60x120}
      - {series: 'geostray_newest_layer_notices{job="qc", instance="a", network="alps", code="stations-missing"}', values: 1x20 stale}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[2h])', eval_time: 2h, exp_samples: []}

  - name: two workers raise each alert on the data once
    interval: 5m
    input_series:
      - {series: 'geostray_open_alerts{job="qc", instance="a", network="alps"}', values: 3x600}
      - {series: 'geostray_open_alerts{job="qc", instance="b", network="alps"}', values: 3x600}
      - {series: 'geostray_newest_layer_notices{job="qc", instance="a", network="alps", code="values-shifted"}', values: 1x600}
      - {series: 'geostray_newest_layer_notices{job="qc", instance="b", network="alps", code="values-shifted"}', values: 1x600}
      - {series: 'geostray_future_layers{job="qc", instance="a", network="alps"}', values: 1x600}
      - {series: 'geostray_failed_batches{job="qc", instance="a"}', values: 2x600}
      - {series: 'geostray_newest_layer_age_seconds{job="qc", instance="a", network="alps"}', values: 3369600+300x600}
      - {series: 'geostray_stale_layers{job="qc", instance="a", network="alps"}', values: 7x600}
    alert_rule_test:
      - {alertname: GeostrayPeriodOverdue, eval_time: 23h, exp_alerts: []}
      - alertname: GeostrayPeriodOverdue
        eval_time: 25h
        exp_alerts:
          - exp_labels: {job: qc, network: alps, severity: warning}
            exp_annotations: {summary: "alps has had no new readings for its newest period in 40 days."}
      - alertname: GeostrayOpenAlerts
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: qc, network: alps, severity: info}
            exp_annotations: {summary: "3 stations of alps have an open alert. See geostray alerts list."}
      - alertname: GeostrayBatchNotice
        eval_time: 65m
        exp_alerts:
          - exp_labels: {job: qc, network: alps, code: values-shifted, severity: warning}
            exp_annotations: {summary: "The newest layer of alps has the notice values-shifted."}
      - alertname: GeostrayFuturePeriod
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: qc, network: alps, severity: warning}
            exp_annotations: {summary: "alps has a layer for a period that has not begun. See geostray withdraw."}
      - alertname: GeostrayFailedBatches
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: qc, severity: warning}
            exp_annotations: {summary: "2 batches have failed. See geostray failed list."}
      - alertname: GeostrayStaleLayers
        eval_time: 49h
        exp_alerts:
          - exp_labels: {job: qc, network: alps, severity: info}
            exp_annotations: {summary: "alps has had stale layers for two days. See geostray reprocess --stale."}

  - name: workers in trouble, which are gone after an hour
    interval: 1m
    input_series:
      - {series: 'geostray_broker_up{job="qc", instance="a"}', values: 1x60}
      - {series: 'geostray_broker_up{job="qc", instance="b"}', values: 0x60}
      - {series: 'geostray_faults_total{job="qc", instance="a"}', values: 0+10x60}
      - {series: 'geostray_backlog{job="qc", instance="a", queue="batches"}', values: 4x60}
      - {series: 'geostray_batches_total{job="qc", instance="a", outcome="layer"}', values: 12x60}
      - {series: 'geostray_backlog{job="qc", instance="a", queue="webhook"}', values: 5x60}
      - {series: 'geostray_standing_by{job="qc", instance="b"}', values: 1x60}
    alert_rule_test:
      - alertname: GeostrayBrokerDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: qc, instance: b, severity: critical}
            exp_annotations: {summary: "b gets no answer from NATS."}
      - alertname: GeostrayPassingFaults
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: qc, instance: a, severity: warning}
            exp_annotations: {summary: "a keeps retrying. Its log names the cause, such as a full stream."}
      - alertname: GeostrayBatchesStuck
        eval_time: 25m
        exp_alerts:
          - exp_labels: {job: qc, severity: critical}
            exp_annotations: {summary: "Batches are waiting, and no worker has finished one for a while."}
      - alertname: GeostrayWebhookBehind
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: qc, severity: warning}
            exp_annotations: {summary: "5 events are waiting for the webhook's receiver."}
      - alertname: GeostrayWorkersDisagree
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: qc, instance: b, severity: warning}
            exp_annotations: {summary: "b takes no jobs, because its settings differ from those of the other workers."}
      - alertname: GeostrayNoWorker
        eval_time: 75m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No geostray worker reports metrics."}
