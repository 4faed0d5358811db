name: Holding-time limit
description: >
  Ambulance calls of 60 s on 100 lines, with and without a limit of 20 s. The load is 50 erlangs, which is light;
  --scale 6 makes it heavy.
duration: 10 h

policies:
  - {name: no-limit, extends: first-come-first-served}
  - name: limit-20s
    extends: first-come-first-served
    holding_time:
      congested_above: 90%
      limits: [{service: sos.ambulance, limit: 20 s, action: release}]
capacity: {bandwidth: 1 Gbit/s, calls: 100}

traffic:
  - name: ambulance calls
    emergency: sos.ambulance
    holding: {mean: 60 s, distribution: fixed}
    rate: 50/min
    retry: {chance: 80%, after: 10 s, at_most: 5}
