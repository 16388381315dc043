apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -studio1-receive
labels:
  - pairs: { app.kubernetes.io/instance: studio1-receive }
    includeSelectors: true
resources:
  - ../channel
components:
  - ../decklink
patches:
  - path: channel.yaml
