name: Erlang B
description: >
  A check of the engine and the simulator against theory. At 80 Mbit/s, es-reference has room for exactly 50 gold
  calls, and Poisson arrivals offer it 45 erlangs.
duration: 20 d

policies: es-reference
capacity: {bandwidth: 80 Mbit/s, subscribers: 800}
traffic:
  - {name: gold, category: gold, holding: 2 min, erlangs: 45}
erlang_b: {circuits: 50}
