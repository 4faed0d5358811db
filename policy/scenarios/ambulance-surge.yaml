# The 60 s ambulance calls and 45 s police calls are those measured in Mongolia's emergency network in its peak
# week. The rest is assumed.

name: Ambulance surge
description: >
  Freezing rain falls on a district in the evening rush. Calls for an ambulance rise twentyfold for two hours,
  on a network with room for 1,000 voice calls.
duration: 6 h

capacity: {bandwidth: 200 Mbit/s, calls: 1000, subscribers: 2000}

responders:
  - {name: crews, members: 120, category: gold}

traffic:
  - name: ambulance calls
    emergency: sos.ambulance
    holding: 60 s
    rate: {1 h: 15/min, 2 h: 300/min, 4 h: 300/min, 5 h: 30/min}
    retry: &urgent {chance: 95%, after: 10 s, at_most: 10}
  - name: police calls
    emergency: sos.police
    holding: 45 s
    rate: {1 h: 20/min, 2 h: 100/min, 5 h: 25/min}
    retry: *urgent
  - name: gold
    category: gold
    holding: 3 min
    erlangs: {1 h: 90, 150 min: 150, 6 h: 70}
    retry: &redial {chance: 50%, after: 30 s}
  - {name: silver, category: silver, holding: 3 min, erlangs: {1 h: 160, 150 min: 270, 6 h: 130}, retry: *redial}
  - {name: bronze, category: bronze, holding: 3 min, erlangs: {1 h: 180, 150 min: 310, 6 h: 150}, retry: *redial}
  - name: crews' push-to-talk
    responders: crews
    application: mcptt
    audio: 29.2 kbit/s
    holding: 30 s
    erlangs: {1 h: 8, 2 h: 45, 5 h: 40, 6 h: 15}
    retry: {chance: 100%, after: 3 s}

events:
  - {at: 100 min, incident: black-ice, severity: 3}
  - {at: 100 min, assign: crews, members: 90, to: black-ice}
  - {at: 330 min, close: black-ice}
