#!/bin/bash
# Two paths with FEC to SDI, TR-07. Written by `npm run docs`: copy it, and change the copy.
# The same as: sdi-ts receive --output decklink --format 1080i50 --backup rtp://127.0.0.1:5014 --fec --mapping tr07
# CODEC is built-in or svt. The default is SVT-JPEG-XS where it is installed.
: "${CODEC:=$(gst-inspect-1.0 --atleast-version=1.0 svtjpegxsenc && echo svt || echo built-in)}"
if [ "$CODEC" != svt ]; then
  pipeline=(
    # Mends the TR-07 stream, and takes it apart
    tr07depay name=receiver audio-pairs=all concealment=partial

    # The network
    st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

    # Its column and row FEC
    st2022src address=127.0.0.1 port=5006 ! receiver.fec_0
    st2022src address=127.0.0.1 port=5008 ! receiver.fec_1

    # The second path
    st2022src name=socket1 address=127.0.0.1 port=5014 ! receiver.backup

    # Its column and row FEC
    st2022src address=127.0.0.1 port=5016 ! receiver.fec_2
    st2022src address=127.0.0.1 port=5018 ! receiver.fec_3

    # Puts the stream on the card's clock, and gives black and silence without one
    sdisync name=sync channels=16 timecode=pairs
    receiver.video ! jxsdec name=decoder n-threads=0 ! sync.video_sink
    receiver.audio_0 ! sync.audio_sink

    # The picture, with its captions, AFD and time code. The caps and the mode must agree
    sync.video_src
      ! capsfilter name=format caps=video/x-raw,width=1920,height=1080,framerate=25/1,interlace-mode=interleaved
      ! decklinkvideosink name=card device-number=0 async=false processing-deadline=0 mode=1080i50 video-format=10bit-yuv cc-line=9 afd-bar-line=11

    # The embedded audio
    sync.audio_src
      ! decklinkaudiosink device-number=0 async=false processing-deadline=0 buffer-time=300000
  )
else
  pipeline=(
    # Mends the TR-07 stream, and takes it apart
    tr07depay name=receiver audio-pairs=all

    # The network
    st2022src name=socket0 address=127.0.0.1 port=5004 ! receiver.sink

    # Its column and row FEC
    st2022src address=127.0.0.1 port=5006 ! receiver.fec_0
    st2022src address=127.0.0.1 port=5008 ! receiver.fec_1

    # The second path
    st2022src name=socket1 address=127.0.0.1 port=5014 ! receiver.backup

    # Its column and row FEC
    st2022src address=127.0.0.1 port=5016 ! receiver.fec_2
    st2022src address=127.0.0.1 port=5018 ! receiver.fec_3

    # Puts the stream on the card's clock, and gives black and silence without one
    sdisync name=sync channels=16 timecode=pairs
    receiver.video
      ! svtjpegxsdec name=decoder
      ! videoconvert dither=none n-threads=0
      ! video/x-raw,format=v210
      ! sync.video_sink
    receiver.audio_0 ! sync.audio_sink

    # The picture, with its captions, AFD and time code. The caps and the mode must agree
    sync.video_src
      ! capsfilter name=format caps=video/x-raw,width=1920,height=1080,framerate=25/1,interlace-mode=interleaved
      ! decklinkvideosink name=card device-number=0 async=false processing-deadline=0 mode=1080i50 video-format=10bit-yuv cc-line=9 afd-bar-line=11

    # The embedded audio
    sync.audio_src
      ! decklinkaudiosink device-number=0 async=false processing-deadline=0 buffer-time=300000
  )
fi
# From GStreamer 1.28 on, the card carries all ancillary packets
if gst-inspect-1.0 --atleast-version=1.28.0 decklinkvideosink; then
  pipeline=("${pipeline[@]/#cc-line=9/output-vanc=true}")
  pipeline=("${pipeline[@]/#afd-bar-line=11/afd-bar-line=0}")
fi
# From 1.29.1 on, its sink pairs the frames of the time code itself
if gst-inspect-1.0 --atleast-version=1.29.1 decklinkvideosink; then
  pipeline=("${pipeline[@]/#timecode=pairs/timecode=frames}")
fi
exec gst-launch-1.0 "$@" "${pipeline[@]}"
