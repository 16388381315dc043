import { Analyzer, rdd37mux, renderText, Runner } from 'gst-sdi-ts';

const analyzer = new Analyzer();
const mux = new Runner(rdd37mux, {
  settings: { alignment: 0 },
  onBuffer(_pad, bytes) {
    analyzer.pushBytes(bytes);
  },
});

mux.setCaps('video', 'video/x-raw,format=UYVY,width=720,height=576,framerate=25/1');
for (let n = 0; n < 25; n++) mux.push('video', new Uint8Array(720 * 576 * 2).fill(128));
mux.end();
mux.close();
console.log(renderText(analyzer.finish()));
