# A deployable site, on one machine beside config/lab.yaml as its centre. docs/sites.md explains it.
#   bluelight export --config config/lab.yaml --agency fire config/site.bundle
diameter:
  identity: pcrf.site.localdomain
  realm: localdomain
  listen: ["127.0.0.10:3868"]
  peers:
    - {identity: smf.localdomain, role: gateway, profile: open5gs}
    - {identity: pcscf.localdomain, role: af, profile: kamailio}
    - {identity: mcptt.localdomain, role: af, mission_critical: true}
api:
  listen: "127.0.0.10:8080"
store: site.db
durability: power  # A generator can stop at any moment.
site:
  name: truck-1
  bundle: site.bundle
  # To follow the centre whenever it can be reached:
  #   bluelight token create --config config/lab.yaml --role site --agency fire > config/centre.token
  # centre: http://127.0.0.1:8080
  # token_file: centre.token
