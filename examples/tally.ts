import { counter, defineElement } from 'gst-sdi-ts';

export default defineElement({
  url: import.meta.url,
  name: 'tally',
  title: 'Tally',
  klass: 'Filter',
  description: 'Passes buffers on, and counts the bytes that have one value',
  pads: {
    sink: { direction: 'sink', always: true, caps: 'ANY', blurb: 'Any data' },
    src: { direction: 'src', always: true, caps: 'ANY', blurb: 'The same data' },
  },
  properties: { value: { type: 'uint', default: 0, min: 0, max: 255, blurb: 'What to count' } },
  stats: { found: counter('Bytes that had the value') },

  create(host, settings) {
    let found = 0;
    host.open('src');
    return {
      caps: (_pad, caps) => host.negotiate('src', [caps]),
      buffer(_pad, buffer) {
        found += buffer.data.filter((byte) => byte === settings.value).length;
        host.push('src', buffer);
      },
      end() {
        host.end();
      },
      stats: () => ({ found }),
    };
  },
});
