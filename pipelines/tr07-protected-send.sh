#!/bin/bash
# SDI to two paths with FEC, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts send --source decklink --format 1080i50 --channels 16 --backup rtp://127.0.0.1:5014 --fec 10x10 --mapping tr07
# CODEC is built-in or svt. The default is SVT-JPEG-XS where it is installed.
: "${CODEC:=$(gst-inspect-1.0 --atleast-version=1.0 svtjpegxsenc && echo svt || echo built-in)}"
if [ "$CODEC" != svt ]; then
  pipeline=(
    # One TR-07 stream at a constant rate
    tr07pay name=sender fec-columns=10 fec-rows=10

    # The picture, with its captions, AFD and time code
    decklinkvideosrc device-number=0 mode=1080i50 video-format=10bit-yuv output-cc=true output-afd-bar=true
      ! jxsenc name=encoder n-threads=0
      ! image/x-jxsc,depth=10,alignment=frame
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
else
  # Where svtjpegxsenc has them, add coding-raw=false cap-compat=true: TR-07 has no raw mode.
  pipeline=(
    # One TR-07 stream at a constant rate
    tr07pay name=sender fec-columns=10 fec-rows=10 stamp-profile=true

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
fi
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#output-cc=true/output-vanc=true}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
