#!/bin/bash
# IP to SDI, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts receive --output decklink --mapping tr07
pipeline=(
  # Mends the TR-07 stream, and takes it apart
  tr07depay name=receiver audio-pairs=all

  # The network
  st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

  # The picture, with its captions, AFD and time code
  receiver.video
    ! svtjpegxsdec name=decoder
    ! videoconvert dither=none n-threads=0
    ! video/x-raw,format=v210
    ! decklinkvideosink device-number=0 mode=auto video-format=auto cc-line=9 afd-bar-line=11

  # The embedded audio
  receiver.audio_0 ! decklinkaudiosink device-number=0 async=false
)
exec gst-launch-1.0 "$@" "${pipeline[@]}"
