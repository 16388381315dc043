#!/bin/bash
# SDI to two paths with FEC, RDD 37. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send --source decklink --format 1080i50 --channels 16 --backup rtp://127.0.0.1:5014 --fec 10x10 --mapping rdd37
pipeline=(
  # One RDD 37 stream at a constant rate
  rdd37mux name=sender fec-columns=10 fec-rows=10

  # The picture, with its captions, AFD and time code
  decklinkvideosrc device-number=0 mode=1080i50 video-format=10bit-yuv output-cc=true output-afd-bar=true
    ! sender.video

  # The embedded audio, with all 24 bits
  decklinkaudiosrc device-number=0 channels=16 alignment-threshold=0
    ! audio/x-raw,format=S32LE
    ! sender.audio_0

  # Datagrams of seven packets, each at its time, on both paths
  sender.src ! tee name=both_src
  both_src.
    ! queue max-size-buffers=0
    ! st2022sink name=socket0 host=127.0.0.1 port=5004 caps=application/x-rtp
  both_src.
    ! queue max-size-buffers=0
    ! st2022sink name=socket1 host=127.0.0.1 port=5014 caps=application/x-rtp

  # Column FEC, on both paths
  sender.fec_0 ! tee name=both_fec_0
  both_fec_0. ! queue max-size-buffers=0 ! st2022sink host=127.0.0.1 port=5006 async=false
  both_fec_0. ! queue max-size-buffers=0 ! st2022sink host=127.0.0.1 port=5016 async=false

  # Row FEC, on both paths
  sender.fec_1 ! tee name=both_fec_1
  both_fec_1. ! queue max-size-buffers=0 ! st2022sink host=127.0.0.1 port=5008 async=false
  both_fec_1. ! queue max-size-buffers=0 ! st2022sink host=127.0.0.1 port=5018 async=false
)
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#output-cc=true/output-vanc=true}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
