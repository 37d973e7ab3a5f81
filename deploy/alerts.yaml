# Prometheus rules for a service with --metrics. docs/runbook.md says what to do about each.
groups:
  - name: forkall
    rules:
      - alert: ForkallServerErrors
        expr: >
          sum without (class) (rate(forkall_responses_total{class="5xx"}[5m]))
          / sum without (class) (rate(forkall_responses_total[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over 5% of the responses of {{ $labels.instance }} are 5xx.

      - alert: ForkallWorkersMissing
        expr: sum without (state) (forkall_workers{state="serving"}) < forkall_workers_wanted
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} has fewer workers than it should.'

      - alert: ForkallWorkersReplaced
        expr: increase(forkall_worker_replacements_total[15m]) > 3
        labels: { severity: warning }
        annotations:
          summary: 'Workers of {{ $labels.instance }} keep being replaced: {{ $labels.reason }}.'

      - alert: ForkallReloadFailed
        expr: increase(forkall_reloads_total{outcome="failure"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: A reload of {{ $labels.instance }} has failed.

      - alert: ForkallSaturated
        expr: avg without (worker) (rate(forkall_worker_event_loop_active_seconds_total[5m])) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The event loops of {{ $labels.instance }} are over 90% busy.

      - alert: ForkallConnectionsWaiting
        expr: forkall_waiting_connections > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Connections to {{ $labels.instance }} wait for a worker.

      - alert: ForkallEventLoopBlocked
        expr: avg_over_time(forkall_worker_event_loop_delay_seconds[5m]) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Requests to worker {{ $labels.worker }} of {{ $labels.instance }} wait for its event loop.

      - alert: ForkallHeapNearlyFull
        expr: min_over_time(forkall_worker_heap_used_bytes[10m]) / forkall_worker_heap_limit_bytes > 0.7
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The heap of worker {{ $labels.worker }} of {{ $labels.instance }} stays over 70% full.
