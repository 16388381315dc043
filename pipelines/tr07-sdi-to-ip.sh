#!/bin/bash
# SDI capture to IP, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send --source decklink --format 1080i50 --channels 16 --mapping tr07
# CODEC is built-in or svt. The default is SVT-JPEG-XS where it is installed.
: "${CODEC:=$(gst-inspect-1.0 --atleast-version=1.0 svtjpegxsenc && echo svt || echo built-in)}"
if [ "$CODEC" != svt ]; then
  pipeline=(
    # One TR-07 stream at a constant rate
    tr07pay name=sender

    # The picture, with its captions, AFD and time code
    decklinkvideosrc device-number=0 mode=1080i50 video-format=10bit-yuv output-cc=true output-afd-bar=true
      ! jxsenc name=encoder n-threads=0
      ! image/x-jxsc,depth=10,alignment=frame
      ! sender.video

    # The embedded audio, with all 24 bits
    decklinkaudiosrc device-number=0 channels=16 alignment-threshold=0
      ! audio/x-raw,format=S32LE
      ! sender.audio_0

    # Datagrams of seven packets, each at its time
    sender.src ! st2022sink name=socket0 host=127.0.0.1 port=5004 caps=application/x-rtp
  )
else
  # Where svtjpegxsenc has them, add coding-raw=false cap-compat=true: TR-07 has no raw mode.
  pipeline=(
    # One TR-07 stream at a constant rate
    tr07pay name=sender stamp-profile=true

    # The picture, with its captions, AFD and time code
    decklinkvideosrc device-number=0 mode=1080i50 video-format=10bit-yuv output-cc=true output-afd-bar=true
      ! videoconvert dither=none n-threads=0
      ! video/x-raw,format=I422_10LE
      ! queue max-size-buffers=2 max-size-bytes=0
      ! svtjpegxsenc name=encoder bits-per-pixel=3 decomp-h=5 decomp-v=2 slice-height=16 quant-mode=uniform
      ! sender.video

    # The embedded audio, with all 24 bits
    decklinkaudiosrc device-number=0 channels=16 alignment-threshold=0
      ! audio/x-raw,format=S32LE
      ! sender.audio_0

    # Datagrams of seven packets, each at its time
    sender.src ! st2022sink name=socket0 host=127.0.0.1 port=5004 caps=application/x-rtp
  )
fi
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#output-cc=true/output-vanc=true}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
