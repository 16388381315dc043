/** The analyzer as an element, which is how `sdi-ts` keeps up with a live stream. It is not in the plugin. */
import { defineElement } from '../host/definition.js';
import { Structure } from '../host/structure.js';
import { Analyzer } from './analyzer.js';

export default defineElement({
  url: import.meta.url,
  name: 'sdianalyze',
  title: 'Stream analyzer',
  klass: 'Analyzer',
  description: 'Posts `report` at the end, with a field `json`',
  pads: {
    sink: { direction: 'sink', always: true, caps: 'ANY', blurb: 'Datagrams' },
    backup: { direction: 'sink', caps: 'ANY', blurb: 'Those of a second path' },
    'fec_%u': {
      direction: 'sink',
      caps: 'ANY',
      blurb: "The main path's columns and rows on 0 and 1; the second's on 2 and 3",
    },
    src: { direction: 'src', always: true, caps: 'ANY', blurb: 'Nothing but the end' },
  },
  properties: {
    program: { type: 'uint', default: 0, min: 0, max: 0xffff, blurb: 'Its number (0 = find it)' },
    fec: { type: 'boolean', default: false, blurb: 'Say what FEC would mend' },
    backup: { type: 'boolean', default: false, blurb: 'Say what the second path would mend' },
  },
  stats: {},

  create(host, settings) {
    const analyzer = new Analyzer(settings);
    const flowing = new Set<string>();
    host.open('src');
    host.gatherFor(1e6);

    return {
      padAdded: (pad) => void flowing.add(pad),
      buffer(pad, { data, time }) {
        if (!flowing.has(pad)) return;
        const fec = pad.startsWith('fec_') ? Number(pad.slice('fec_'.length)) : undefined;
        if (fec === undefined)
          analyzer.pushDatagram(data, time ?? host.now, pad === 'sink' ? 0 : 1);
        else analyzer.pushFec(data, fec % 2 === 1, fec < 2 ? 0 : 1);
      },
      end(pad) {
        if (!flowing.delete(pad) || flowing.size > 0) return;
        if (analyzer.packets > 0)
          host.post(new Structure('report', { json: JSON.stringify(analyzer.finish()) }));
        host.negotiate('src', [new Structure('application/x-empty')]);
        host.end();
      },
    };
  },
});
