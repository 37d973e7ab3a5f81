# For `promtool test rules`. In each case the instance "bad" is to alert, and "good" is not.
rule_files: [../../../deploy/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'forkall_responses_total{instance="bad",class="2xx"}', values: 0+90x30 }
      - { series: 'forkall_responses_total{instance="bad",class="5xx"}', values: 0+10x30 }
      - { series: 'forkall_responses_total{instance="good",class="2xx"}', values: 0+99x30 }
      - { series: 'forkall_responses_total{instance="good",class="5xx"}', values: 0+1x30 }
      - { series: 'forkall_workers{instance="bad",state="serving"}', values: 3x30 }
      - { series: 'forkall_workers{instance="bad",state="starting"}', values: 1x30 }
      - { series: 'forkall_workers_wanted{instance="bad"}', values: 4x30 }
      - { series: 'forkall_workers{instance="good",state="serving"}', values: 4x30 }
      - { series: 'forkall_workers_wanted{instance="good"}', values: 4x30 }
      - {
          series: 'forkall_worker_event_loop_active_seconds_total{instance="bad",worker="1"}',
          values: 0+58x30,
        }
      - {
          series: 'forkall_worker_event_loop_active_seconds_total{instance="good",worker="1"}',
          values: 0+58x30,
        }
      - {
          series: 'forkall_worker_event_loop_active_seconds_total{instance="good",worker="2"}',
          values: 0+20x30,
        }
    alert_rule_test:
      - { alertname: ForkallServerErrors, eval_time: 3m, exp_alerts: [] }
      - alertname: ForkallServerErrors
        eval_time: 20m
        exp_alerts:
          - exp_labels: { instance: bad, severity: critical }
            exp_annotations: { summary: Over 5% of the responses of bad are 5xx. }
      - alertname: ForkallWorkersMissing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { instance: bad, severity: critical }
            exp_annotations: { summary: bad has fewer workers than it should. }
      - alertname: ForkallSaturated
        eval_time: 20m
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning }
            exp_annotations: { summary: The event loops of bad are over 90% busy. }
