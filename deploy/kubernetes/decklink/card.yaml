apiVersion: apps/v1
kind: Deployment
metadata:
  name: sdi-ts
spec:
  template:
    spec:
      containers:
        - name: sdi-ts
          # Without a device plugin, only a privileged container may open the node's devices.
          securityContext:
            privileged: true
          volumeMounts:
            - { name: cards, mountPath: /dev/blackmagic }
            - { name: driver, mountPath: /usr/lib/libDeckLinkAPI.so, readOnly: true }
      volumes:
        - name: cards
          hostPath: { path: /dev/blackmagic, type: Directory }
        # The library must be the one that came with the node's kernel driver.
        - name: driver
          hostPath: { path: /usr/lib/libDeckLinkAPI.so, type: File }
