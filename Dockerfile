# The command, with support for a cluster. compose.yaml runs it as a scheduler, as executors and as a client.
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --features cluster --root /built

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /built/bin/bydegree /usr/local/bin/bydegree
# Any user may install data here, since the containers run as whoever owns the working folder.
RUN install --directory --mode 1777 /data
ENV BYDEGREE_HOME=/data
USER 1000:1000
WORKDIR /work
ENTRYPOINT ["bydegree"]
