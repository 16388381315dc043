#!/bin/bash
# A file to IP, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send --source link.mpegts --mapping tr07
pipeline=(
  # One TR-07 stream at a constant rate
  tr07pay name=sender anc-metas=never

  # The recording, taken apart
  filesrc location=link.mpegts blocksize=1048576 ! tr07depay name=receiver anc-metas=false

  # Each stream goes from the one to the other unchanged
  receiver.video ! sender.video
  receiver.audio_0 ! sender.audio_0

  # Datagrams of seven packets, each at its time
  sender.src ! st2022sink name=socket0 host=127.0.0.1 port=5004 caps=application/x-rtp
)
exec gst-launch-1.0 "$@" "${pipeline[@]}"
