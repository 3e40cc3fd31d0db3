# docs/operating.md says what each alert means and what to do. Every threshold is an assumption.
groups:
  - name: yardtwin-services
    rules:
      # A pod that is gone has no `up` of 0, so a twin is also missed where its compute services still run.
      - alert: YardtwinTwinDown
        expr: |
          (group by (namespace) (up{job="yardtwin"}) unless on (namespace) up{job="yardtwin", component="twin"} == 1)
          or absent(up{job="yardtwin"})
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No twin answers."}

      - alert: YardtwinJournalFailing
        expr: yardtwin_twin_degraded{part="journal"} == 1
        for: 15s
        labels: {severity: critical}
        annotations: {summary: "The twin cannot write its journal, so it acknowledges and sends nothing."}

      - alert: YardtwinDegraded
        expr: yardtwin_twin_degraded{part!~"journal|broker|publishing|charge|phases|dispatch|stalled"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The twin is doing without the {{ $labels.part }} service."}

      - alert: YardtwinReplicaDown
        expr: up{job="yardtwin", component!="twin"} == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A replica of {{ $labels.component }} does not answer."}

      - alert: YardtwinRestarting
        expr: changes(process_start_time_seconds{job="yardtwin"}[30m]) >= 3
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.component }} has restarted {{ $value }} times in half an hour."}

      # NOT_FOUND is how a replica asks for a layout, and INVALID_ARGUMENT is the caller's fault.
      - alert: YardtwinCallsFailing
        expr: |
          sum by (namespace, component) (rate(yardtwin_rpc_calls_total{
            code=~"INTERNAL|UNAVAILABLE|DEADLINE_EXCEEDED|RESOURCE_EXHAUSTED|UNAUTHENTICATED"}[5m]))
          / sum by (namespace, component) (rate(yardtwin_rpc_calls_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $value | humanizePercentage }} of the calls to {{ $labels.component }} fail."}

      - alert: YardtwinInternalErrors
        expr: increase(yardtwin_twin_internal_errors_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "The twin has gone on after a fault of its own."}

      - alert: YardtwinWebhooksBehind
        expr: |
          yardtwin_webhook_backlog > 0
          unless ignoring (outcome) increase(yardtwin_webhook_posts_total{outcome="taken"}[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.receiver }} takes no webhooks, and {{ $value }} are waiting."}

  # Only twins with a journal in PostgreSQL have these metrics.
  - name: yardtwin-standby
    rules:
      - alert: YardtwinNoLeader
        expr: max by (namespace) (yardtwin_twin_leading) == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "No twin leads, so nothing is acknowledged or sent."}

      - alert: YardtwinNoStandby
        expr: |
          max by (namespace) (yardtwin_twin_standing_by) == 0
          and max by (namespace) (yardtwin_twin_leading) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "No standby could take over from the leader."}

      # An upgrade changes the leader twice at most.
      - alert: YardtwinLeaderChanging
        expr: |
          max by (namespace) (max_over_time(yardtwin_twin_fence[30m]))
          - min by (namespace) (min_over_time(yardtwin_twin_fence[30m])) >= 3
        labels: {severity: warning}
        annotations: {summary: "The leader has changed {{ $value }} times in half an hour."}

  - name: yardtwin-feed
    rules:
      - alert: YardtwinPublishingRefused
        expr: yardtwin_twin_degraded{part="publishing"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The broker refuses the twin's instructions."}

      - alert: YardtwinPrefixInDoubt
        expr: yardtwin_twin_degraded{part="charge"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Another twin is in charge of the trucks, or this one cannot claim them."}

      - alert: YardtwinBrokerLost
        expr: yardtwin_twin_degraded{part="broker"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The twin cannot use the broker."}

      - alert: YardtwinFeedSilent
        expr: |
          yardtwin_feed_age_seconds > 60
          and on (namespace) (yardtwin_jobs_left > 0 or yardtwin_trucks{class="external"} > 0)
          unless on (namespace) yardtwin_twin_degraded{part="broker"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "There is work, and the broker delivers nothing."}

      - alert: YardtwinFeedBehind
        expr: |
          yardtwin_feed_lag_seconds > 10 or yardtwin_feed_backlog > 2000
          or sum without (reason) (rate(yardtwin_feed_oddities_total{reason="shed"}[1m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The twin's picture is behind the terminal."}

      - alert: YardtwinFeedUnusable
        expr: |
          sum by (namespace) (rate(yardtwin_feed_oddities_total{
            reason=~"bad_json|bad_field|too_large|late|unknown_truck|unknown_place|off_map|no_position|no_geo_reference"}[5m]))
          / sum by (namespace) (rate(yardtwin_feed_messages_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $value | humanizePercentage }} of the feed's messages cannot be used."}

      - alert: YardtwinTrucksStale
        expr: |
          yardtwin_stale_trucks{class="internal"} / yardtwin_trucks{class="internal"} > 0.2
          and on (namespace) yardtwin_jobs_left > 0
          and on (namespace) yardtwin_feed_age_seconds <= 60
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $value | humanizePercentage }} of the internal trucks are silent."}

  - name: yardtwin-decisions
    rules:
      # The twin has waited --stall-after-s already.
      - alert: YardtwinDispatchStalled
        expr: yardtwin_twin_degraded{part="stalled"} == 1
        labels: {severity: critical}
        annotations: {summary: "Work and a fit truck both waited, and the policy gave nothing out."}

      - alert: YardtwinDispatchFailing
        expr: yardtwin_twin_degraded{part="dispatch"} == 1
        labels: {severity: critical}
        annotations: {summary: "The twin keeps failing in dispatch, and is not ready."}

      - alert: YardtwinClockInDoubt
        expr: yardtwin_twin_notices{kind="clock"} > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The twin's clock and the feed's disagree."}

      # Faults have YardtwinInternalErrors, and receivers YardtwinWebhooksBehind.
      - alert: YardtwinOverdue
        expr: |
          yardtwin_twin_notices{kind!~"clock|fault|receiver"} > 0
          unless (yardtwin_twin_notices{kind="stall"} and on (namespace) yardtwin_twin_degraded{part="stalled"} == 1)
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The twin has notices of the kind {{ $labels.kind }}: {{ $value }}."}

      - alert: YardtwinGateSlow
        expr: |
          histogram_quantile(0.95, sum by (namespace, le) (
            rate(yardtwin_twin_decision_seconds_bucket{cause="gate_in"}[5m]))) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "One gate-in in twenty takes over half a second."}

      - alert: YardtwinPlanningFails
        expr: increase(yardtwin_twin_background_failures_total[15m]) >= 3
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Searches or forecasts keep failing."}

      - alert: YardtwinWorkStalled
        expr: yardtwin_jobs_left > yardtwin_jobs_unplanned and increase(yardtwin_jobs_done_total[10m]) == 0
        for: 20m
        labels: {severity: warning}
        annotations: {summary: "Jobs are planned, and none has been finished for half an hour."}

      - alert: YardtwinForecastsOff
        expr: |
          sum by (namespace) (increase(yardtwin_forecasts_within_range_total[2h]))
          / (sum by (namespace) (increase(yardtwin_forecasts_scored_total[2h])) >= 100) < 0.5
        for: 30m
        labels: {severity: info}
        annotations: {summary: "Only {{ $value | humanizePercentage }} of jobs and visits end within their forecast range."}
