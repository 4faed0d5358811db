FROM debian:12-slim AS build
WORKDIR /src
COPY scripts/setup scripts/packages.txt scripts/
RUN scripts/setup build
COPY . .
RUN cmake -S . -B build -G Ninja -DBLUELIGHT_TESTS=OFF \
 && cmake --build build --target package \
 && mv build/bluelight_*.deb /bluelight.deb

FROM debian:12-slim
COPY --from=build /bluelight.deb /tmp/
# The user has a fixed number, so that a volume keeps its owner from one image to the next.
RUN useradd --uid 3868 --user-group --home-dir /var/lib/bluelight --shell /usr/sbin/nologin bluelight \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
      ca-certificates curl systemd-standalone-sysusers /tmp/bluelight.deb \
 && rm -rf /tmp/bluelight.deb /var/lib/apt/lists/*
COPY config/container.yaml /etc/bluelight/bluelight.yaml
USER 3868:3868
VOLUME /var/lib/bluelight
EXPOSE 3868 8080
# Set this where the API has another port, or speaks HTTPS.
ENV HEALTH_URL=http://127.0.0.1:8080/readyz
HEALTHCHECK --interval=10s --timeout=3s --start-period=30s \
  CMD curl --fail --silent --noproxy '*' "$HEALTH_URL"
ENTRYPOINT ["bluelight"]
CMD ["serve", "--config", "/etc/bluelight/bluelight.yaml"]
