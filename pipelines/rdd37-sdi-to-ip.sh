#!/bin/bash
# SDI capture to IP, RDD 37. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send --source decklink --format 1080i50 --channels 16 --mapping rdd37
pipeline=(
  # One RDD 37 stream at a constant rate
  rdd37mux name=sender

  # The picture, with its captions, AFD and time code
  decklinkvideosrc device-number=0 mode=1080i50 video-format=10bit-yuv output-cc=true output-afd-bar=true
    ! sender.video

  # The embedded audio, with all 24 bits
  decklinkaudiosrc device-number=0 channels=16 alignment-threshold=0
    ! audio/x-raw,format=S32LE
    ! sender.audio_0

  # Datagrams of seven packets, each at its time
  sender.src ! st2022sink name=socket0 host=127.0.0.1 port=5004 caps=application/x-rtp
)
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#output-cc=true/output-vanc=true}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
