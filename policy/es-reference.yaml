# The stage model of "Emergency Services Control Model for Next Generation Networks", to the letter.
# Its QCIs 1 to 4 are service levels, which real handsets do not expect: run public-safety in a network.

capacity:
  bandwidth: 200 Gbit/s
  subscribers: 2000000
  mix: {gold: 15%, silver: 35%, bronze: 50%}
  accounting: nominal                     # a call costs what its level says, whatever it asks for
  borrowing: false
  victims: oldest
  retry_interval: 30 s

levels:
  1: {audio_qci: 1, video_qci: 1, audio: 64 kbit/s, video: 640 kbit/s, nominal: 640 kbit/s, dscp: EF}
  2: {audio_qci: 2, video_qci: 2, audio: 64 kbit/s, video: 320 kbit/s, nominal: 320 kbit/s, dscp: AF41}
  3: {audio_qci: 3, video_qci: 3, audio: 64 kbit/s, video: 320 kbit/s, nominal: 320 kbit/s, dscp: AF42}
  4: {audio_qci: 4, video_qci: 4, audio: 32 kbit/s, video: none, nominal: 32 kbit/s, dscp: BE}

categories:
  emergency: {level: 1}
  gold: {level: 1, downgraded: 2}
  silver: {level: 3, downgraded: 4}
  bronze: {level: 4}

# A pool is in the first stage whose emergency share holds its emergency calls.
stages:
  - {emergency: 11.2%, gold: 40%, silver: 42.8%, bronze: 6%}
  - {emergency: 25.6%, gold: 33.6%, silver: 35.9%, bronze: 4.9%}
  - {emergency: 40%, gold: 18%, silver: 37.5%, bronze: 4.5%}
  - {emergency: 60%, gold: 13.7%, silver: 23.5%, bronze: 2.8%}
  - {emergency: 80%, gold: 16.3%, silver: 3.7%, bronze: barred}

# Fits the stages to the capacity above.
scaling:
  mix: {gold: 15%, silver: 35%, bronze: 50%}    # the mix that the stages were written for
  weights:                                      # gamma, by stage
    - {gold: 640, silver: 320, bronze: 32}
    - {gold: 640, silver: 320, bronze: 32}
    - {gold: 640, silver: 320, bronze: 32}
    - {gold: 640, silver: 320, bronze: 32}
    - {gold: 320, silver: 32}
  bands:                                        # alpha; each number is the first stage of a restriction
    - {per_subscriber: 60 kbit/s, downgrade: {gold: 2}, bar: {bronze: 4, silver: 5}}
    - {per_subscriber: 70 kbit/s, downgrade: {gold: 2, silver: 5}, bar: {bronze: 4}}
    - {per_subscriber: 80 kbit/s, downgrade: {gold: 2, silver: 5}}
    - {per_subscriber: 100 kbit/s, downgrade: {gold: 3, silver: 5}}
    - {per_subscriber: 105 kbit/s, downgrade: {gold: 4, silver: 5}}
    - {per_subscriber: 110 kbit/s, downgrade: {gold: 5, silver: 5}}
    - {per_subscriber: 115 kbit/s, downgrade: {silver: 5}}
  barred_share_to: gold

devices:
  default_category: bronze
default_bearer: {qci: 9, ambr: 100 Mbit/s}
signalling_apns: [ims]
emergency:
  apns: [sos]
  callback_window: 5 min

# Mission-critical identifiers count only from a peer that is trusted to send them.
applications:
  mcptt: {af_identifiers: [mcptt, "urn:urn-7:3gpp-service.ims.icsi.mcptt"]}
  mcvideo: {af_identifiers: [mcvideo, "urn:urn-7:3gpp-service.ims.icsi.mcvideo"]}
  mcdata: {af_identifiers: [mcdata, "urn:urn-7:3gpp-service.ims.icsi.mcdata"]}

# The model has no responders. Here they count as gold, and rank by ARP within it.
priority:
  - name: responder-emergency
    when: {responder_emergency: true}
    then: {arp: 1, may_preempt: true, preemptable: false, category: gold}
  - name: immediate-peril
    when: {immediate_peril: true}
    then: {arp: 2, may_preempt: true, preemptable: false, category: gold}
  - name: emergency-call
    when: {emergency_call: true}
    then: {arp: 3, may_preempt: true, preemptable: false}
  - name: mc-voice-grave-incident
    when: {application_type: mc-voice, incident_severity: 1-2, incident_role: [command, operations]}
    then: {arp: 3, may_preempt: true, preemptable: false, category: gold}
  - name: mc-voice-incident-front-line
    when: {application_type: mc-voice, incident_role: [command, operations]}
    then: {arp: 4, may_preempt: true, preemptable: false, category: gold}
  - name: mc-voice-incident
    when: {application_type: mc-voice, incident_severity: any}
    then: {arp: 5, may_preempt: true, preemptable: false, category: gold}
  - name: mc-voice-primary
    when: {application_type: [mc-voice, mc-signalling], user_type: primary}
    then: {arp: 6, may_preempt: true, preemptable: false, category: gold}
  - name: mc-voice
    when: {application_type: [mc-voice, mc-signalling]}
    then: {arp: 8, preemptable: false, category: gold}
  - name: responder
    when: {user_type: primary, on_duty: true}
    then: {arp: 8, category: gold}
  - {name: gold, when: {category: gold}, then: {arp: 9}}
  - {name: silver, when: {category: silver}, then: {arp: 11}}
  - {name: bronze, then: {arp: 13}}

tests:
  - name: stage 1 holds 35,000 emergency calls
    given: {emergency_call: true}
    expect: {qci: 1, video: 640 kbit/s, sessions: 35000}
  - name: gold is downgraded in stage 3
    given: {category: gold}
    stage: 3
    expect: {qci: 2, video: 320 kbit/s, sessions: 112500}
  - name: silver loses video in stage 5
    given: {category: silver}
    stage: 5
    expect: {qci: 4, audio: 32 kbit/s, video: none}
  - name: an unknown device is bronze, and barred in stage 5
    stage: 5
    expect: {category: bronze, barred: true}
  - name: push-to-talk keeps its own QCI
    given: {user_type: primary, application: mcptt}
    expect: {qci: 65, arp: 6, category: gold}
