# The default policy: the stages of es-reference joined to NPSTC's priorities for responders.
# Write a file that says "extends: public-safety" and only what differs; see docs/policy.md.

extends: es-reference                     # its stage table, scaling and APNs

capacity:
  bandwidth: 200 Gbit/s                   # set these three for your network
  subscribers: 2000000
  mix: {gold: 15%, silver: 35%, bronze: 50%}
  accounting: granted                     # a call costs the bit rates that it is really guaranteed
  borrowing: true                         # idle capacity is lent, and is the first to be taken back
  hysteresis: {margin: 10%, dwell: 30 s}  # before a stage falls

# Voice is on QCI 1 and video on QCI 2 at every level, and AMR-WB with its RTCP always fits.
levels:
  1: {audio_qci: 1, video_qci: 2, audio: 128 kbit/s, video: 640 kbit/s}
  2: {audio_qci: 1, video_qci: 2, audio: 96 kbit/s, video: 320 kbit/s}
  3: {audio_qci: 1, video_qci: 2, audio: 96 kbit/s, video: 320 kbit/s}
  4: {audio_qci: 1, video_qci: 2, audio: 72 kbit/s, video: none, nominal: 44 kbit/s}
  responder: {audio_qci: 1, video_qci: 2, audio: 128 kbit/s, video: 4 Mbit/s, nominal: 640 kbit/s, dscp: EF}

categories:
  emergency: {guaranteed: true}
  responder: {level: responder, reserved: 10%, guaranteed: true}    # the stages divide the other 90%
  gold:
    ambr_from_stage: {4: 10 Mbit/s, 5: 2 Mbit/s}
  silver:
    ambr_from_stage: {3: 10 Mbit/s, 4: 2 Mbit/s, 5: 512 kbit/s}
  bronze:
    level: 3                              # it has video until the first sign of an emergency
    downgraded: 4
    downgraded_from: 2
    ambr_from_stage: {2: 10 Mbit/s, 3: 2 Mbit/s, 4: 512 kbit/s, 5: 128 kbit/s}

# In a crowded pool the call centre hears of long emergency calls, and long commercial calls give way first.
holding_time:
  congested_above: 90%
  limits:
    - {from_stage: 2, category: emergency, limit: 3 min, action: notify}
    - {from_stage: 4, category: emergency, limit: 1 min, action: notify}
    - {from_stage: 2, category: bronze, limit: 3 min, action: demote}
    - {from_stage: 3, category: silver, limit: 3 min, action: demote}
    - {from_stage: 4, category: gold, limit: 5 min, action: demote}

applications:
  ptt: {name: Other push-to-talk, type: voice, audio_qci: 66, af_identifiers: [ptt]}

# The first rule that matches wins. ARP 1 is the highest.
priority:
  # A life is at risk, on or off duty, at home or away.
  - name: responder-emergency
    when: {responder_emergency: true}
    then: {arp: 1, may_preempt: true, preemptable: false, category: responder}
  - name: immediate-peril
    when: {immediate_peril: true}
    then: {arp: 2, may_preempt: true, preemptable: false, category: responder}
  - name: emergency-call
    when: {emergency_call: true}
    then: {arp: 3, may_preempt: true, preemptable: false}

  # Mission-critical voice and its signalling are never pre-empted, and keep their priority off duty.
  - name: mc-voice-grave-front-line
    when: {application_type: &mc-voice [mc-voice, mc-signalling], incident_severity: 1-2,
           incident_role: &front-line [command, operations]}
    then: {arp: 3, <<: &protected {may_preempt: true, preemptable: false, category: responder}}
  - name: mc-voice-grave-support
    when: {application_type: *mc-voice, incident_severity: 1-2}
    then: {arp: 4, <<: *protected}
  - name: mc-voice-front-line
    when: {application_type: *mc-voice, incident_severity: 3, incident_role: *front-line}
    then: {arp: 4, <<: *protected}
  - name: mc-voice-incident-raised
    when: {application_type: *mc-voice, incident_severity: any, influence: high}
    then: {arp: 4, <<: *protected}
  - name: mc-voice-incident
    when: {application_type: *mc-voice, incident_severity: any}
    then: {arp: 5, <<: *protected}
  - name: mc-voice-raised
    when: {application_type: *mc-voice, user_type: primary, location: home, influence: high}
    then: {arp: 5, <<: *protected}
  - name: mc-voice-primary
    when: {application_type: *mc-voice, user_type: primary, location: home, influence: normal}
    then: {arp: 6, <<: *protected}
  - name: mc-voice-lowered                # a secondary user, one away from home, or low influence
    when: {application_type: *mc-voice, user_type: [primary, secondary]}
    then: {arp: 7, <<: *protected}
  - name: mc-voice-no-user                # a trusted server vouches for the call, but nobody is signed in
    when: {application_type: *mc-voice}
    then: {arp: 9, preemptable: false, category: responder}

  # Responders' other applications, each a step below the one before.
  - name: incident-front-line
    when: {incident_severity: 1-3, incident_role: *front-line, on_duty: true, influence: {not: low}}
    then:
      arp: {mc-data: 5, mc-video: 6, voice: 7, signalling: 7, video: 8, data: 9}
      <<: &responder {may_preempt: true, category: responder}
  - name: incident
    when: {incident_severity: any, on_duty: true, influence: {not: low}}
    then:
      arp: {mc-data: 6, mc-video: 7, voice: 8, signalling: 8, video: 9, data: 10}
      <<: *responder
  - name: primary-raised
    when: {user_type: primary, on_duty: true, location: home, influence: high}
    then:
      arp: {mc-data: 6, mc-video: 7, voice: 8, signalling: 8, video: 9, data: 10}
      <<: *responder
  - name: priority-service
    when: {mps: true}
    then:
      arp: {voice: 8, signalling: 8, video: 9, data: 10}
      <<: *responder
  - name: primary
    when: {user_type: primary, on_duty: true, location: home, influence: normal}
    then:
      arp: {mc-data: 7, mc-video: 8, voice: 9, signalling: 9, video: 10, data: 11}
      <<: *responder
  - name: mission-critical-lowered
    then:
      arp: {mc-data: 9, mc-video: 10}
      category: responder
  - name: responder-lowered               # secondary, off duty, away or low: counted in the device's category
    when: {user_type: [primary, secondary]}
    then:
      arp: {voice: 11, signalling: 11, video: 12, data: 12}

  - {name: gold, when: {category: gold}, then: {arp: 12}}
  - {name: silver, when: {category: silver}, then: {arp: 13}}
  - {name: bronze, then: {arp: 14}}

# Advice for SIMs, the radio network and the transport network, which enforce it themselves.
access:
  classes: {primary: 14, secondary: 13}
  barring_from_stage:
    3: {factor: 80%, time: 4 s}
    4: {factor: 50%, time: 8 s}
    5: {factor: 20%, time: 16 s}
dscp: {1: EF, 2: AF41, 3: AF41, 4: AF31, 5: EF, 6: AF21, 7: EF, 8: BE, 9: BE,
       65: EF, 66: EF, 67: AF41, 69: EF, 70: AF31}

tests:
  - name: Responder Emergency on push-to-talk (NPSTC 5.12.1)
    given: {user_type: primary, application: mcptt, responder_emergency: true}
    expect: {qci: 65, arp: 1, may_preempt: true, preemptable: false, access_class: 14}
  - name: Responder Emergency on health monitoring (NPSTC 5.12.1)
    given: {user_type: primary, application: mcdata, responder_emergency: true}
    expect: {qci: 70, arp: 1, may_preempt: true, preemptable: false, access_class: 14}
  - name: a technician's push-to-talk call (NPSTC 5.12.2)
    given: {user_type: primary, application: mcptt, role: technician, location: home, on_duty: true}
    expect: {qci: 65, arp: 6, may_preempt: true, preemptable: false, access_class: 14}
  - name: Immediate Peril works off duty and away
    given: {user_type: primary, application: mcvideo, immediate_peril: true, on_duty: false, location: away}
    expect: {qci: 67, arp: 2, preemptable: false}
  - name: a citizen's emergency call is never barred
    given: {emergency_call: true}
    stage: 5
    expect: {qci: 1, arp: 3, may_preempt: true, preemptable: false, barred: false, barring_factor: none}
  - name: the commander of a grave incident
    given: {application: mcptt, incident_severity: 1, incident_role: command}
    expect: {arp: 3, category: responder}
  - name: push-to-talk keeps its priority off duty
    given: {user_type: primary, application: mcptt, on_duty: false}
    expect: {arp: 6}
  - name: an unknown device is bronze
    expect: {category: bronze, qci: 1, may_preempt: false, preemptable: true}
