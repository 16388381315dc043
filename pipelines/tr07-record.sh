#!/bin/bash
# IP to a file, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts receive --output link.mpegts --mapping tr07
pipeline=(
  # Mends the TR-07 stream, and takes it apart
  tr07depay name=receiver keep-backlog=true anc-metas=false

  # The network
  st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

  # A whole, mended stream goes to the file
  tr07pay name=sender alignment=0 latency=1000 anc-metas=never
    ! video/mpegts
    ! filesink location=link.mpegts

  # Each stream goes from the one to the other unchanged
  receiver.video ! sender.video
  receiver.audio_0 ! sender.audio_0
  receiver.audio_1 ! sender.audio_1
  receiver.audio_2 ! sender.audio_2
  receiver.audio_3 ! sender.audio_3
  receiver.anc ! sender.anc
)
exec gst-launch-1.0 -e "$@" "${pipeline[@]}"
