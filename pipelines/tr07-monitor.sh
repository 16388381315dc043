#!/bin/bash
# IP to a window with sound, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts receive --output window --mapping tr07
# CODEC is built-in or svt. The default is SVT-JPEG-XS where it is installed.
: "${CODEC:=$(gst-inspect-1.0 --atleast-version=1.0 svtjpegxsenc && echo svt || echo built-in)}"
if [ "$CODEC" != svt ]; then
  pipeline=(
    # Mends the TR-07 stream, and takes it apart
    tr07depay name=receiver audio-pairs=0 anc-metas=false concealment=partial

    # The network
    st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

    # The picture, in a window: one field at a time if it is interlaced, and with square pixels
    receiver.video
      ! jxsdec name=decoder n-threads=0
      ! videoconvert n-threads=0 qos=true
      ! deinterlace mode=auto-strict
      ! videoconvert n-threads=0 qos=true
      ! videoscale qos=true
      ! autovideosink

    # The sound
    receiver.audio_0 ! audioconvert ! audioresample ! autoaudiosink
  )
else
  pipeline=(
    # Mends the TR-07 stream, and takes it apart
    tr07depay name=receiver audio-pairs=0 anc-metas=false

    # The network
    st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

    # The picture, in a window: one field at a time if it is interlaced, and with square pixels
    receiver.video
      ! svtjpegxsdec name=decoder
      ! videoconvert n-threads=0 qos=true
      ! deinterlace mode=auto-strict
      ! videoconvert n-threads=0 qos=true
      ! videoscale qos=true
      ! autovideosink

    # The sound
    receiver.audio_0 ! audioconvert ! audioresample ! autoaudiosink
  )
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
