# In place of Open5GS's own PCRF, at the name and address that its SMF dials by default.
diameter:
  identity: pcrf.localdomain
  realm: localdomain
  listen: ["127.0.0.9:3868"]
  peers:
    # It is dialled too: left to itself, it waits 30 s before it dials again.
    - {identity: smf.localdomain, role: gateway, profile: open5gs, connect: "127.0.0.4:3868"}
    # Change these two to the names that your P-CSCF and MCPTT server go by.
    - {identity: pcscf.localdomain, role: af, profile: kamailio}
    - {identity: mcptt.localdomain, role: af, mission_critical: true}
api:
  listen: "127.0.0.1:8080"
store: open5gs.db
policy: public-safety
