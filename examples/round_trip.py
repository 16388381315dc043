import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
pipeline = Gst.parse_launch(
    "videotestsrc num-buffers=50 ! video/x-raw,format=v210,width=1280,height=720,framerate=50/1 "
    "! rdd37mux ! rdd37demux name=receiver ! fakesink"
)

pipeline.set_state(Gst.State.PLAYING)
pipeline.get_bus().timed_pop_filtered(30 * Gst.SECOND, Gst.MessageType.EOS | Gst.MessageType.ERROR)

stats = pipeline.get_by_name("receiver").get_property("stats")
print(stats.get_value("frames"), "frames of", stats.get_value("format"))
pipeline.set_state(Gst.State.NULL)
