# For a channel that uses a card. The node has Blackmagic's Desktop Video driver installed.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: card.yaml
