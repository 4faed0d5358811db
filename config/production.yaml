# The settings that the package installs as /etc/bluelight/bluelight.yaml. As they stand, they listen on
# loopback only. Put in your own names and addresses, run `bluelight check` on the file, and restart.
diameter:
  identity: pcrf.localdomain
  realm: localdomain
  listen: ["127.0.0.9:3868"]
  # listen: ["192.0.2.10:3868", "tls://192.0.2.10:5658"]
  # tls: {certificate: tls/pcrf.pem, key: tls/pcrf.key, ca: tls/core-ca.pem}

  # Nobody else gets in. A name alone proves nothing, so pin each peer to its addresses or require TLS.
  peers:
    - {identity: smf.localdomain, role: gateway, profile: open5gs, addresses: [127.0.0.0/8]}
    - {identity: pcscf.localdomain, role: af, profile: kamailio, addresses: [127.0.0.0/8]}
    - {identity: mcptt.localdomain, role: af, mission_critical: true, addresses: [127.0.0.0/8]}
    # - {identity: pgw1.example.org, role: gateway, require_tls: true}
    # - identity: dra1.example.org
    #   role: agent
    #   connect: "192.0.2.20:3868"
    #   origins:
    #     - {identity: pgw2.example.org, role: gateway}

api:
  listen: "127.0.0.1:8080"
  admin_token_file: /var/lib/bluelight/state-admin.token
  # Beyond loopback, use HTTPS: every request carries a token.
  # listen: "192.0.2.10:8443"
  # tls: {certificate: tls/api.pem, key: tls/api.key}
  # webhooks: {allow: ["https://cad.example.org/hooks/"]}

store: /var/lib/bluelight/state.db
# For a standby or several regions, give each node the same PostgreSQL; see docs/cluster.md.
# store: postgresql://bluelight@db.example.org/bluelight?passfile=/etc/bluelight/pgpass
# region: north

# For your own capacity and priorities, name a file that starts with `extends: public-safety`.
policy: public-safety

log: {level: info, format: json}
retention: {events: 90 d, audit: 365 d, usage: 90 d}
