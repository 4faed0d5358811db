# No policy at all, to compare others with: any call gets in while there is room, and none is ever put out.
# An emergency call waits its turn like the rest.

extends: es-reference

capacity:
  borrowing: true

# With borrowing and no pre-emption these shares limit nobody.
stages:
  - {emergency: 25%, gold: 25%, silver: 25%, bronze: 25%}

priority:
  - name: everyone
    then: {arp: 15, may_preempt: false, preemptable: false}

tests:
  - name: an emergency call has no advantage
    given: {emergency_call: true}
    expect: {arp: 15, may_preempt: false}
