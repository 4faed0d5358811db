# docker compose -f packaging/compose.yaml up --detach
# docker compose -f packaging/compose.yaml exec bluelight cat /var/lib/bluelight/state-admin.token
name: bluelight
services:
  bluelight:
    build: ..
    restart: unless-stopped
    # On the host's loopback only, until you name other addresses.
    ports:
      - "127.0.0.9:3868:3868"
      - "127.0.0.1:8080:8080"
    volumes:
      - ../config/container.yaml:/etc/bluelight/bluelight.yaml:ro
      - state:/var/lib/bluelight
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
volumes:
  state:
