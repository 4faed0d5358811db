# The scenario of "Emergency Services Control Model for Next Generation Networks", sections 4.2 and 4.3.
# The network, the bit rates and the calls offered in each phase are the thesis's:
#   before      table 4.2's 20% of subscribers on a call, 5% of the calls emergencies
#   the attack  table 4.10: 30% on a call, 20% emergencies
#   the news    table 4.19: 30% on a call, 41.67% emergencies
# It has no clock, holding times, retries or responders: those are assumed here.

name: Two-station attack
description: >
  Bombs go off in trains at two main stations in rush hour, in a city of 2 million subscribers. Emergency calls
  rise sixfold, double again when the news breaks, and then ebb.
duration: 20 min

capacity:
  bandwidth: 200 Gbit/s
  subscribers: 2 million

responders:
  - {name: police, members: 6000, category: gold}
  - {name: fire, members: 3000, category: gold}
  - {name: ambulance, members: 2000, category: gold}

# Audio and video add up to the thesis's 640, 320 and 32 kbit/s, so a call starts at one cost in every policy.
traffic:
  - name: emergency calls
    emergency: sos
    audio: 64 kbit/s
    video: 576 kbit/s
    holding: 2 min
    erlangs: {1 min: 20000, 3 min: 120000, 6 min: 120000, 8 min: 250000, 15 min: 250000, 17 min: 20000}
    retry: {chance: 90%, after: 10 s, at_most: 3}
  - name: gold
    category: gold
    audio: 64 kbit/s
    video: 576 kbit/s
    holding: 4 min
    erlangs: {1 min: 80000, 3 min: 102000, 6 min: 102000, 8 min: 76000, 15 min: 76000, 17 min: 80000}
    retry: &redial {chance: 50%, after: 30 s, at_most: 2}
  - name: silver
    category: silver
    audio: 64 kbit/s
    video: 256 kbit/s
    holding: 4 min
    erlangs: {1 min: 140000, 3 min: 174000, 6 min: 174000, 8 min: 122000, 15 min: 122000, 17 min: 140000}
    retry: *redial
  - name: bronze
    category: bronze
    audio: 32 kbit/s
    holding: 4 min
    erlangs: {1 min: 160000, 3 min: 204000, 6 min: 204000, 8 min: 152000, 15 min: 152000, 17 min: 160000}
    retry: *redial

  - name: police push-to-talk
    responders: police
    <<: &push-to-talk
      application: mcptt
      audio: 29.2 kbit/s
      holding: 30 s
      retry: {chance: 100%, after: 3 s, at_most: 3}
    erlangs: {1 min: 200, 6 min: 1800}
  - {name: fire push-to-talk, responders: fire, erlangs: {1 min: 50, 6 min: 900}, <<: *push-to-talk}
  - {name: ambulance push-to-talk, responders: ambulance, erlangs: {1 min: 80, 6 min: 600}, <<: *push-to-talk}
  - name: fire helmet cameras
    responders: fire
    application: mcvideo
    audio: none
    video: 640 kbit/s
    holding: 3 min
    erlangs: {2 min: 0, 8 min: 600}
    retry: {chance: 100%, after: 10 s, at_most: 3}

events:
  - {at: 90 s, incident: zoologischer-garten, severity: 1}
  - {at: 2 min, incident: hauptbahnhof, severity: 1}
  - {at: 2 min, assign: fire, members: 1-1200, to: zoologischer-garten}
  - {at: 2 min, assign: police, members: 1-2000, to: zoologischer-garten}
  - {at: 3 min, assign: fire, members: 1201-2700, to: hauptbahnhof}
  - {at: 3 min, assign: police, members: 2001-4500, to: hauptbahnhof}
  - {at: 4 min, assign: ambulance, members: 1500, to: hauptbahnhof}
  - {at: 12 min, responder_emergency: fire, members: 12, for: 4 min}
