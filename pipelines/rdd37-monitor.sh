#!/bin/bash
# IP to a window with sound, RDD 37. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts receive --output window --mapping rdd37
pipeline=(
  # Mends the RDD 37 stream, and takes it apart
  rdd37demux name=receiver audio-pairs=0 anc-metas=false

  # The network
  st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

  # The picture, in a window: one field at a time if it is interlaced, and with square pixels
  receiver.video
    ! videoconvert n-threads=0 qos=true
    ! deinterlace mode=auto-strict
    ! videoconvert n-threads=0 qos=true
    ! videoscale qos=true
    ! autovideosink

  # The sound
  receiver.audio_0 ! audioconvert ! audioresample ! autoaudiosink
)
exec gst-launch-1.0 "$@" "${pipeline[@]}"
