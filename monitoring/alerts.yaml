# Prometheus alert rules. They expect the scrape job to be called "bluelight"; see docs/monitoring.md.
groups:
  - name: bluelight
    rules:
      - alert: BluelightDown
        expr: up{job="bluelight"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The daemon does not answer. Check its service, and the token that Prometheus sends.

      - alert: BluelightNoGateway
        expr: max without (peer, role) (bluelight_peer_up{role=~"gateway|agent"}) == 0 and bluelight_ready == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: No gateway is connected, so no call can get a bearer.

      - alert: BluelightPeerDown
        expr: bluelight_peer_up == 0 and on (job, instance) bluelight_ready == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.peer }} is not connected. `bluelight status` gives the cause."

      - alert: BluelightEmergencyCallRefused
        expr: increase(bluelight_emergency_calls_refused_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Pool {{ $labels.pool }} has refused an emergency call."

      - alert: BluelightStoreFailing
        expr: bluelight_store_failing == 1
        labels: {severity: critical}
        annotations:
          summary: Changes live only in memory. Mend the store, and do not restart the daemon meanwhile.

      - alert: BluelightRegionNotLed
        expr: sum by (group, region) (bluelight_node_active{group!=""}) != 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Region {{ $labels.region }} has {{ $value }} active nodes. Check their paths to PostgreSQL."

      - alert: BluelightStageRaised
        expr: bluelight_pool_stage > 1 and bluelight_pool_held == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Emergency calls have taken pool {{ $labels.pool }} to stage {{ $value }}."

      - alert: BluelightPoolNearlyFull
        expr: max without (resource) (bluelight_pool_use_ratio) > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Pool {{ $labels.pool }} is over 90% full."

      - alert: BluelightOverloaded
        expr: sum without (urgency) (rate(bluelight_diameter_shed_total[2m])) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Diameter requests are being shed, the least urgent first.

      - alert: BluelightPeersNotAnswering
        expr: rate(bluelight_diameter_timeouts_total[5m]) / rate(bluelight_diameter_sent_requests_total[5m]) > 0.01
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of requests to peers get no answer, so rules may lag behind decisions.

      - alert: BluelightWebhookFailing
        expr: bluelight_webhooks_failing > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A webhook's destination takes no events. GET /v1/webhooks gives the cause.
