# promtool test rules monitoring/alerts_test.yaml
# Each alert is silent at its first time, and fires at its second.
rule_files: [alerts.yaml]
evaluation_interval: 30s
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="bluelight"}', values: 1 1 0 0}
    alert_rule_test:
      - {alertname: BluelightDown, eval_time: 1m, exp_alerts: []}
      - alertname: BluelightDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: bluelight, severity: critical}
            exp_annotations:
              summary: The daemon does not answer. Check its service, and the token that Prometheus sends.

  - interval: 1m
    input_series:
      - {series: 'bluelight_peer_up{peer="smf", role="gateway"}', values: 0x5}
      - {series: 'bluelight_peer_up{peer="pgw", role="gateway"}', values: 1 1 1 0 0}
      - {series: 'bluelight_peer_up{peer="pcscf", role="af"}', values: 1x5}
      - {series: 'bluelight_ready', values: 1x5}
    alert_rule_test:
      - {alertname: BluelightNoGateway, eval_time: 2m, exp_alerts: []}
      - alertname: BluelightNoGateway
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No gateway is connected, so no call can get a bearer.

  - interval: 1m
    input_series:
      - {series: 'bluelight_peer_up{peer="smf"}', values: 0x10}
      - {series: 'bluelight_ready', values: 0x3 1x6}
    alert_rule_test:
      - {alertname: BluelightPeerDown, eval_time: 5m, exp_alerts: []}
      - alertname: BluelightPeerDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {peer: smf, severity: warning}
            exp_annotations:
              summary: smf is not connected. `bluelight status` gives the cause.

  - interval: 1m
    input_series:
      - {series: 'bluelight_emergency_calls_refused_total{pool="default"}', values: 0 0 0 1}
    alert_rule_test:
      - {alertname: BluelightEmergencyCallRefused, eval_time: 2m, exp_alerts: []}
      - alertname: BluelightEmergencyCallRefused
        eval_time: 3m
        exp_alerts:
          - exp_labels: {pool: default, severity: critical}
            exp_annotations:
              summary: Pool default has refused an emergency call.

  - interval: 1m
    input_series:
      - {series: 'bluelight_store_failing', values: 0 1}
    alert_rule_test:
      - {alertname: BluelightStoreFailing, eval_time: 0m, exp_alerts: []}
      - alertname: BluelightStoreFailing
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Changes live only in memory. Mend the store, and do not restart the daemon meanwhile.

  - interval: 1m
    input_series:
      - {series: 'bluelight_pool_stage{pool="default"}', values: 3x6}
      - {series: 'bluelight_pool_held{pool="default"}', values: 1x3 0x2}
    alert_rule_test:
      - {alertname: BluelightStageRaised, eval_time: 3m, exp_alerts: []}
      - alertname: BluelightStageRaised
        eval_time: 5m
        exp_alerts:
          - exp_labels: {pool: default, severity: warning}
            exp_annotations:
              summary: Emergency calls have taken pool default to stage 3.

  - interval: 1m
    input_series:
      - {series: 'bluelight_pool_use_ratio{pool="default", resource="uplink"}', values: 0.95x8}
      - {series: 'bluelight_pool_use_ratio{pool="default", resource="downlink"}', values: 0.2x8}
    alert_rule_test:
      - {alertname: BluelightPoolNearlyFull, eval_time: 4m, exp_alerts: []}
      - alertname: BluelightPoolNearlyFull
        eval_time: 6m
        exp_alerts:
          - exp_labels: {pool: default, severity: warning}
            exp_annotations:
              summary: Pool default is over 90% full.

  - interval: 1m
    input_series:
      - {series: 'bluelight_diameter_shed_total{urgency="ordinary"}', values: 0 0 0 50 100 150}
    alert_rule_test:
      - {alertname: BluelightOverloaded, eval_time: 2m, exp_alerts: []}
      - alertname: BluelightOverloaded
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Diameter requests are being shed, the least urgent first.

  - interval: 1m
    input_series:
      - {series: 'bluelight_diameter_sent_requests_total', values: 0+1000x12}
      - {series: 'bluelight_diameter_timeouts_total', values: 0+1x6 100+100x5}
    alert_rule_test:
      - {alertname: BluelightPeersNotAnswering, eval_time: 6m, exp_alerts: []}
      - alertname: BluelightPeersNotAnswering
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 1% of requests to peers get no answer, so rules may lag behind decisions.

  - interval: 1m
    input_series:
      - {series: 'bluelight_webhooks_failing', values: 1x8}
    alert_rule_test:
      - {alertname: BluelightWebhookFailing, eval_time: 4m, exp_alerts: []}
      - alertname: BluelightWebhookFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A webhook's destination takes no events. GET /v1/webhooks gives the cause.

  - interval: 1m
    input_series:
      - {series: 'bluelight_node_active{instance="a", group="g", region="north"}', values: 1x4}
      - {series: 'bluelight_node_active{instance="b", group="g", region="north"}', values: 0 0 1 1 1}
    alert_rule_test:
      - {alertname: BluelightRegionNotLed, eval_time: 1m, exp_alerts: []}
      - alertname: BluelightRegionNotLed
        eval_time: 3m
        exp_alerts:
          - exp_labels: {group: g, region: north, severity: critical}
            exp_annotations:
              summary: Region north has 2 active nodes. Check their paths to PostgreSQL.
