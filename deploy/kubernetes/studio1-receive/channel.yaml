apiVersion: apps/v1
kind: Deployment
metadata:
  name: sdi-ts
spec:
  template:
    metadata:
      annotations:
        prometheus.io/port: '9702'
    spec:
      # The node that has this channel's card and cable.
      nodeSelector:
        kubernetes.io/hostname: gateway-1
      containers:
        - name: sdi-ts
          args:
            - receive
            - rtp://127.0.0.1:5004
            - --output=decklink:1
            - --name=Studio 1
            - --metrics=0.0.0.0:9702
          # Each channel on a node needs a port of its own.
          ports:
            - { name: metrics, containerPort: 9702 }
          # For 1080i50 as RDD 37: see docs/deployment.md. A CPU limit would stall the stream.
          resources:
            requests: { cpu: 500m, memory: 512Mi }
