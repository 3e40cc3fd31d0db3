# promtool test rules alerts.test.yml. In each case the namespace "live" is unwell, and "well" comes close but stays quiet.
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - name: a twin that fails, and one whose pod is gone
    interval: 1m
    input_series:
      - {series: 'up{job="yardtwin", namespace="live", component="twin"}', values: 1 1 0x10}
      - {series: 'up{job="yardtwin", namespace="gone", component="twin"}', values: 1 1 stale}
      - {series: 'up{job="yardtwin", namespace="gone", component="routing"}', values: 1x12}
      - {series: 'up{job="yardtwin", namespace="well", component="twin"}', values: 1 1 0 1x10}
    alert_rule_test:
      - {alertname: YardtwinTwinDown, eval_time: 2m30s, exp_alerts: []}
      - alertname: YardtwinTwinDown
        eval_time: 3m
        exp_alerts:
          - {exp_labels: {severity: critical, namespace: live}, exp_annotations: &down {summary: No twin answers.}}
          - {exp_labels: {severity: critical, namespace: gone}, exp_annotations: *down}
      - {alertname: YardtwinReplicaDown, eval_time: 10m, exp_alerts: []}

  - name: nothing is scraped at all
    interval: 1m
    input_series: []
    alert_rule_test:
      - alertname: YardtwinTwinDown
        eval_time: 2m
        exp_alerts: [{exp_labels: {severity: critical, job: yardtwin}, exp_annotations: *down}]

  - name: each failing part has its own alert, and a lost broker is not also a silent feed
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_degraded{namespace="live", part="journal"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="live", part="broker"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="live", part="routing"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="well", part="routing"}', values: 0 0 0 0 1 1 0x4}
      - {series: 'yardtwin_feed_age_seconds{namespace="live"}', values: 0+60x10}
      - {series: 'yardtwin_jobs_left{namespace="live"}', values: 5x10}
    alert_rule_test:
      - alertname: YardtwinJournalFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, part: journal}
            exp_annotations: {summary: "The twin cannot write its journal, so it acknowledges and sends nothing."}
      - alertname: YardtwinBrokerLost
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, part: broker}
            exp_annotations: {summary: The twin cannot use the broker.}
      - alertname: YardtwinDegraded
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, part: routing}
            exp_annotations: {summary: The twin is doing without the routing service.}
      - {alertname: YardtwinFeedSilent, eval_time: 5m, exp_alerts: []}

  - name: replicas that are down, restart or refuse calls
    interval: 1m
    input_series:
      - {series: 'up{job="yardtwin", namespace="live", component="simulation"}', values: 0x15}
      - {series: 'process_start_time_seconds{job="yardtwin", namespace="live", component="twin"}', values: 1 2 3 4x12}
      - {series: 'process_start_time_seconds{job="yardtwin", namespace="well", component="twin"}', values: 1 2 3x13}
      - {series: 'yardtwin_rpc_calls_total{namespace="live", component="twin", code="OK"}', values: 0+90x15}
      - {series: 'yardtwin_rpc_calls_total{namespace="live", component="twin", code="UNAUTHENTICATED"}', values: 0+10x15}
      - {series: 'yardtwin_rpc_calls_total{namespace="well", component="routing", code="NOT_FOUND"}', values: 0+90x15}
      - {series: 'yardtwin_rpc_calls_total{namespace="well", component="routing", code="INTERNAL"}', values: 0+4x15}
    alert_rule_test:
      - alertname: YardtwinReplicaDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: yardtwin, namespace: live, component: simulation}
            exp_annotations: {summary: A replica of simulation does not answer.}
      - alertname: YardtwinRestarting
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: yardtwin, namespace: live, component: twin}
            exp_annotations: {summary: twin has restarted 3 times in half an hour.}
      - alertname: YardtwinCallsFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, component: twin}
            exp_annotations: {summary: 10% of the calls to twin fail.}

  - name: faults in the twin, which a restart does not look like
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_internal_errors_total{namespace="live"}', values: 0 0 1x30}
      - {series: 'yardtwin_twin_internal_errors_total{namespace="well"}', values: 7 7 0x30}
      - {series: 'yardtwin_twin_background_failures_total{namespace="live"}', values: 0+1x30}
      - {series: 'yardtwin_twin_background_failures_total{namespace="well"}', values: 0 1x30}
    alert_rule_test:
      - alertname: YardtwinInternalErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: {summary: The twin has gone on after a fault of its own.}
      - {alertname: YardtwinInternalErrors, eval_time: 20m, exp_alerts: []}
      - alertname: YardtwinPlanningFails
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: {summary: Searches or forecasts keep failing.}

  - name: a silent feed matters only while there is work, and is not also stale trucks
    interval: 1m
    input_series:
      - {series: 'yardtwin_feed_age_seconds{namespace="live"}', values: 0+60x10}
      - {series: 'yardtwin_jobs_left{namespace="live"}', values: 5x10}
      - {series: 'yardtwin_trucks{namespace="live", class="internal"}', values: 20x10}
      - {series: 'yardtwin_stale_trucks{namespace="live", class="internal"}', values: 20x10}
      - {series: 'yardtwin_feed_age_seconds{namespace="well"}', values: 0+60x10}
      - {series: 'yardtwin_jobs_left{namespace="well"}', values: 0x10}
      - {series: 'yardtwin_trucks{namespace="well", class="internal"}', values: 20x10}
    alert_rule_test:
      - alertname: YardtwinFeedSilent
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live}
            exp_annotations: {summary: "There is work, and the broker delivers nothing."}
      - {alertname: YardtwinTrucksStale, eval_time: 8m, exp_alerts: []}

  - name: a feed that is late, backed up, shed, unusable or missing trucks
    interval: 15s
    input_series:
      - {series: 'yardtwin_feed_lag_seconds{namespace="live"}', values: 30x60}
      - {series: 'yardtwin_feed_lag_seconds{namespace="well"}', values: 9x60}
      - {series: 'yardtwin_feed_backlog{namespace="queued"}', values: 5000x60}
      - {series: 'yardtwin_feed_oddities_total{namespace="flooded", reason="shed"}', values: 0+10x60}
      - {series: 'yardtwin_feed_messages_total{namespace="live"}', values: 0+100x60}
      - {series: 'yardtwin_feed_oddities_total{namespace="live", reason="off_map"}', values: 0+20x60}
      - {series: 'yardtwin_feed_messages_total{namespace="well"}', values: 0+100x60}
      - {series: 'yardtwin_feed_oddities_total{namespace="well", reason="duplicate"}', values: 0+50x60}
      - {series: 'yardtwin_feed_age_seconds{namespace="live"}', values: 0x60}
      - {series: 'yardtwin_jobs_left{namespace="live"}', values: 5x60}
      - {series: 'yardtwin_trucks{namespace="live", class="internal"}', values: 20x60}
      - {series: 'yardtwin_stale_trucks{namespace="live", class="internal"}', values: 5x60}
    alert_rule_test:
      - alertname: YardtwinFeedBehind
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: &behind {summary: The twin's picture is behind the terminal.}
          - {exp_labels: {severity: warning, namespace: queued}, exp_annotations: *behind}
          - {exp_labels: {severity: warning, namespace: flooded}, exp_annotations: *behind}
      - alertname: YardtwinFeedUnusable
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: {summary: 20% of the feed's messages cannot be used.}
      - alertname: YardtwinTrucksStale
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, class: internal}
            exp_annotations: {summary: 25% of the internal trucks are silent.}

  - name: a slow gate, stalled work and poor forecasts
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_decision_seconds_bucket{namespace="live", cause="gate_in", le="0.5"}', values: 0+8x60}
      - {series: 'yardtwin_twin_decision_seconds_bucket{namespace="live", cause="gate_in", le="1.0"}', values: 0+10x60}
      - {series: 'yardtwin_twin_decision_seconds_bucket{namespace="live", cause="gate_in", le="+Inf"}', values: 0+10x60}
      - {series: 'yardtwin_twin_decision_seconds_bucket{namespace="well", cause="gate_in", le="0.5"}', values: 0x60}
      - {series: 'yardtwin_twin_decision_seconds_bucket{namespace="well", cause="gate_in", le="+Inf"}', values: 0x60}
      - {series: 'yardtwin_jobs_left{namespace="live"}', values: 9x60}
      - {series: 'yardtwin_jobs_unplanned{namespace="live"}', values: 0x60}
      - {series: 'yardtwin_jobs_done_total{namespace="live"}', values: 0+1x10 10x50}
      - {series: 'yardtwin_jobs_left{namespace="well"}', values: 9x60}
      - {series: 'yardtwin_jobs_unplanned{namespace="well"}', values: 9x60}
      - {series: 'yardtwin_jobs_done_total{namespace="well"}', values: 10x60}
      - {series: 'yardtwin_forecasts_scored_total{namespace="live"}', values: 0+10x60}
      - {series: 'yardtwin_forecasts_within_range_total{namespace="live"}', values: 0+3x60}
      - {series: 'yardtwin_forecasts_scored_total{namespace="well"}', values: 0+1x60}
      - {series: 'yardtwin_forecasts_within_range_total{namespace="well"}', values: 0x60}
    alert_rule_test:
      - alertname: YardtwinGateSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: {summary: One gate-in in twenty takes over half a second.}
      - {alertname: YardtwinWorkStalled, eval_time: 35m, exp_alerts: []}
      - alertname: YardtwinWorkStalled
        eval_time: 41m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live}
            exp_annotations: {summary: "Jobs are planned, and none has been finished for half an hour."}
      - alertname: YardtwinForecastsOff
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: info, namespace: live}
            exp_annotations: {summary: Only 30% of jobs and visits end within their forecast range.}

  - name: instructions that the broker refuses, and a prefix that another twin has
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_degraded{namespace="live", part="publishing"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="live", part="charge"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="well", part="charge"}', values: 0 0 0 0 1 1 0x4}
    alert_rule_test:
      - alertname: YardtwinPublishingRefused
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, part: publishing}
            exp_annotations: {summary: "The broker refuses the twin's instructions."}
      - alertname: YardtwinPrefixInDoubt
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, part: charge}
            exp_annotations: {summary: "Another twin is in charge of the trucks, or this one cannot claim them."}
      - {alertname: YardtwinDegraded, eval_time: 5m, exp_alerts: []}

  - name: a receiver that takes nothing, and one that is only busy
    interval: 1m
    input_series:
      - {series: 'yardtwin_webhook_backlog{namespace="live", receiver="tos:443"}', values: 7x10}
      - {series: 'yardtwin_webhook_posts_total{namespace="live", receiver="tos:443", outcome="failed"}', values: 0+2x10}
      - {series: 'yardtwin_webhook_backlog{namespace="well", receiver="tos:443"}', values: 7x10}
      - {series: 'yardtwin_webhook_posts_total{namespace="well", receiver="tos:443", outcome="taken"}', values: 0+9x10}
    alert_rule_test:
      - alertname: YardtwinWebhooksBehind
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, receiver: "tos:443"}
            exp_annotations: {summary: "tos:443 takes no webhooks, and 7 are waiting."}

  - name: a pair without a leader, one without a standby, one that keeps changing, and one that is upgraded
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_leading{namespace="live", instance="twin-0"}', values: 0x10}
      - {series: 'yardtwin_twin_standing_by{namespace="live", instance="twin-0"}', values: 0x10}
      - {series: 'yardtwin_twin_leading{namespace="alone", instance="twin-0"}', values: 1x10}
      - {series: 'yardtwin_twin_standing_by{namespace="alone", instance="twin-0"}', values: 0x10}
      - {series: 'yardtwin_twin_fence{namespace="restless", instance="twin-0"}', values: 1 _ 3 _}
      - {series: 'yardtwin_twin_fence{namespace="restless", instance="twin-1"}', values: _ 2 _ 4x7}
      - {series: 'yardtwin_twin_leading{namespace="well", instance="twin-0"}', values: 0 1 0x8}
      - {series: 'yardtwin_twin_leading{namespace="well", instance="twin-1"}', values: 1 0 1x8}
      - {series: 'yardtwin_twin_standing_by{namespace="well", instance="twin-0"}', values: 1 0 0 1x7}
      - {series: 'yardtwin_twin_fence{namespace="well", instance="twin-1"}', values: 1 _ 3x8}
    alert_rule_test:
      - alertname: YardtwinNoLeader
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live}
            exp_annotations: {summary: "No twin leads, so nothing is acknowledged or sent."}
      - alertname: YardtwinNoStandby
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: alone}
            exp_annotations: {summary: No standby could take over from the leader.}
      - alertname: YardtwinLeaderChanging
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: restless}
            exp_annotations: {summary: The leader has changed 3 times in half an hour.}

  - name: a stall, failing dispatch, a clock in doubt and overdue waits each have one alert
    interval: 1m
    input_series:
      - {series: 'yardtwin_twin_degraded{namespace="live", part="stalled"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="live", part="dispatch"}', values: 1x10}
      - {series: 'yardtwin_twin_degraded{namespace="live", part="phases"}', values: 1x10}
      - {series: 'yardtwin_twin_notices{namespace="live", kind="stall"}', values: 1x10}
      - {series: 'yardtwin_twin_notices{namespace="live", kind="clock"}', values: 1x10}
      - {series: 'yardtwin_twin_notices{namespace="live", kind="charger"}', values: 2x10}
      - {series: 'yardtwin_twin_degraded{namespace="well", part="stalled"}', values: 0x10}
      - {series: 'yardtwin_twin_notices{namespace="well", kind="clock"}', values: 0 0 0 0 1 1 0x4}
    alert_rule_test:
      - alertname: YardtwinDispatchStalled
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, part: stalled}
            exp_annotations: {summary: "Work and a fit truck both waited, and the policy gave nothing out."}
      - alertname: YardtwinDispatchFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, part: dispatch}
            exp_annotations: {summary: "The twin keeps failing in dispatch, and is not ready."}
      - alertname: YardtwinClockInDoubt
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: live, kind: clock}
            exp_annotations: {summary: "The twin's clock and the feed's disagree."}
      - alertname: YardtwinOverdue
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: live, kind: charger}
            exp_annotations: {summary: "The twin has notices of the kind charger: 2."}
      - {alertname: YardtwinDegraded, eval_time: 5m, exp_alerts: []}
