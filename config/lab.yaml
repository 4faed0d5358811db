# A lab on one machine: nothing listens beyond loopback. docs/settings.md has every key.
diameter:
  identity: pcrf.localdomain
  realm: localdomain
  listen: ["127.0.0.9:3868"]
  peers:
    - {identity: smf.localdomain, role: gateway, profile: open5gs}
    - {identity: pcscf.localdomain, role: af, profile: kamailio}
    - {identity: mcptt.localdomain, role: af, mission_critical: true}
    # For peers that keep to the standard, such as `bluelight load`.
    - {identity: pgw.localdomain, role: gateway}
    - {identity: af.localdomain, role: af}
api:
  listen: "127.0.0.1:8080"
store: lab.db
policy: public-safety
