# A scheduler and two executors on a private network, and a client to run beside them. docs/guide/cluster.md says how to use it.
# They share the token in BYDEGREE_CLUSTER_TOKEN. They use no TLS, so no port is published.
x-bydegree: &bydegree
  build: .
  user: ${BYDEGREE_USER:-1000:1000}
  init: true
  volumes:
    - data:/data
    - ${BYDEGREE_WORK:-./work}:/work
  environment:
    - BYDEGREE_CLUSTER_TOKEN=${BYDEGREE_CLUSTER_TOKEN:?set it to a long random text}
    - AWS_ACCESS_KEY_ID
    - AWS_SECRET_ACCESS_KEY
    - AWS_SESSION_TOKEN
    - AWS_REGION
    - AWS_ENDPOINT_URL

services:
  scheduler:
    <<: *bydegree
    command: cluster scheduler --listen 0.0.0.0:50050 --advertise scheduler
    restart: unless-stopped

  executor:
    <<: *bydegree
    command: cluster executor --scheduler http://scheduler:50050 --listen 0.0.0.0:50051
    restart: unless-stopped
    depends_on: [scheduler]
    deploy:
      replicas: 2

  client:
    <<: *bydegree
    command: run --cluster http://scheduler:50050
    profiles: [client]

volumes:
  data:
