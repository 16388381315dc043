# What every channel has. A channel's own folder adds its arguments, node, port and CPU.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sdi-ts
spec:
  replicas: 1
  # Two at once would fight over the card and the ports, and send the stream twice.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: sdi-ts
  template:
    metadata:
      labels:
        app.kubernetes.io/name: sdi-ts
      annotations:
        prometheus.io/scrape: 'true'
    spec:
      # Pod networks seldom carry multicast, and cost CPU for every datagram.
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 15
      containers:
        - name: sdi-ts
          image: gst-sdi-ts
          # The probes ask /live and never /health: a restart does not bring a lost signal back.
          startupProbe:
            httpGet: { path: /live, port: metrics }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /live, port: metrics }
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 3
