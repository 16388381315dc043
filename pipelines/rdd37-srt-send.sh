#!/bin/bash
# SDI to SRT, as the caller, RDD 37. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send srt://127.0.0.1:9000 --source decklink --format 1080i50 --channels 16 --mapping rdd37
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

  # The transport stream, by SRT
  sender.src ! video/mpegts ! srtsink uri=srt://127.0.0.1:9000 wait-for-connection=false
)
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#output-cc=true/output-vanc=true}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
