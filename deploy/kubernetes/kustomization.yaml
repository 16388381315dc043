# All the channels. To add one, copy a channel's folder, change it, and list it here.
#   kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sdi-ts
resources:
  - namespace.yaml
  - studio1-send
  - studio1-receive
images:
  # The image of the project's Dockerfile. Give the name under which your nodes can pull it.
  - name: gst-sdi-ts
    newName: gst-sdi-ts
    newTag: 0.1.0
