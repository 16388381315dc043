apiVersion: v1
kind: Namespace
metadata:
  name: sdi-ts
  labels:
    # The stricter levels allow neither the host's network nor its devices.
    pod-security.kubernetes.io/enforce: privileged
