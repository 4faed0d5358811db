# The figures are assumed, but for the cell's 200 calls: see "bluelight plan cell", at 20 MHz and MCS 4 to 6.

name: Air crash
description: >
  An airliner comes down beside the runway. Survivors, onlookers, the press and 160 responders share one cell,
  while the rest of the network has an ordinary day.
duration: 90 min

capacity: {bandwidth: 2 Gbit/s, subscribers: 20000}
pools:
  - {name: airfield, cells: [&airfield 001-01-257], bandwidth: 40 Mbit/s, calls: 200}

responders:
  - {name: fire, members: 80, category: gold, cells: *airfield}
  - {name: ambulance, members: 50, category: gold, cells: *airfield}
  - {name: airport-staff, members: 30, category: silver, type: secondary, cells: *airfield}

traffic:
  - name: emergency calls
    emergency: sos
    cells: *airfield
    audio: 64 kbit/s
    video: 576 kbit/s
    holding: {mean: 90 s, distribution: lognormal, sigma: 0.6}
    erlangs: {10 min: 0.5, 12 min: 55, 20 min: 45, 40 min: 10, 70 min: 2}
    retry: {chance: 90%, after: 10 s, at_most: 5}
  - name: press
    category: gold
    cells: *airfield
    audio: 64 kbit/s
    video: 576 kbit/s
    holding: 5 min
    erlangs: {12 min: 4, 35 min: 30, 90 min: 20}
    retry: {chance: 90%, after: 30 s, at_most: 5}
  - name: onlookers
    category: silver
    cells: *airfield
    audio: 64 kbit/s
    video: 256 kbit/s
    erlangs: {10 min: 12, 16 min: 60, 45 min: 45, 90 min: 15}
    retry: &redial {chance: 60%, after: 30 s}
  - name: passengers
    category: bronze
    cells: *airfield
    erlangs: {10 min: 15, 15 min: 90, 45 min: 60, 90 min: 20}
    retry: *redial
  - {name: rest of town, category: bronze, cells: [001-01-258, 001-01-259, 001-01-260], erlangs: 300}

  - name: fire push-to-talk
    responders: fire
    <<: &push-to-talk
      application: mcptt
      audio: 29.2 kbit/s
      holding: 30 s
      retry: {chance: 100%, after: 3 s}
    erlangs: {10 min: 1, 15 min: 30, 60 min: 25, 90 min: 8}
  - {name: ambulance push-to-talk, responders: ambulance, erlangs: {14 min: 0, 22 min: 18}, <<: *push-to-talk}
  - {name: staff push-to-talk, responders: airport-staff, erlangs: {10 min: 2, 13 min: 8}, <<: *push-to-talk}
  - name: helmet cameras
    responders: fire
    application: mcvideo
    audio: none
    video: 640 kbit/s
    holding: 4 min
    erlangs: {13 min: 0, 18 min: 8, 70 min: 4}
    retry: {chance: 100%, after: 10 s}

events:
  - {at: 11 min, incident: crash, severity: 2}
  - {at: 11 min, assign: fire, members: 1-4, to: crash, role: command}
  - {at: 12 min, assign: fire, members: 5-80, to: crash}
  - {at: 15 min, assign: ambulance, to: crash}
  - {at: 15 min, assign: airport-staff, to: crash, role: logistics}
  - {at: 21 min, responder_emergency: fire, members: 10-12, for: 6 min}
  - {at: 25 min, immediate_peril: ambulance, members: 2, for: 5 min}
  - {at: 85 min, close: crash}
