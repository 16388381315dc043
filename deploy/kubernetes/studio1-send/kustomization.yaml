apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -studio1-send
labels:
  - pairs: { app.kubernetes.io/instance: studio1-send }
    includeSelectors: true
resources:
  - ../channel
components:
  - ../decklink
patches:
  - path: channel.yaml
