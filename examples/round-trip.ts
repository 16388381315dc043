import { rdd37demux, register, statsOf } from 'gst-sdi-ts';
import gi from 'node-gtk';

register();
const Gst = gi.require('Gst', '1.0');
const pipeline = Gst.parseLaunch(
  'videotestsrc num-buffers=50 ! video/x-raw,format=v210,width=1280,height=720,framerate=50/1 ' +
    '! rdd37mux ! rdd37demux name=receiver ! fakesink',
);

pipeline.setState(Gst.State.PLAYING);
pipeline.getBus()?.poll(Gst.MessageType.EOS | Gst.MessageType.ERROR, 30e9);

const receiver = pipeline instanceof Gst.Bin && pipeline.getByName('receiver');
if (receiver) {
  const { frames, format } = statsOf(receiver, rdd37demux);
  console.log(`${frames} frames of ${format}`);
}
pipeline.setState(Gst.State.NULL);
