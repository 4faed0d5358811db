# The settings in the container image. They listen on every address of the container, so whoever runs it
# decides which ports are published, and to whom. Mount your own over /etc/bluelight/bluelight.yaml.
diameter:
  identity: pcrf.localdomain
  realm: localdomain
  listen: ["0.0.0.0:3868"]
  peers:
    - {identity: smf.localdomain, role: gateway, profile: open5gs}
    - {identity: pcscf.localdomain, role: af, profile: kamailio}
    - {identity: mcptt.localdomain, role: af, mission_critical: true}
api:
  listen: "0.0.0.0:8080"
store: /var/lib/bluelight/state.db
policy: public-safety
log: {format: json}
