/** The analyzer as an element, which is how `sdi-ts` keeps up with a live stream. It is not in the plugin. */
import { defineElement } from '../host/definition.js';
import { Structure } from '../host/structure.js';
import { Analyzer } from './analyzer.js';

export default defineElement({
  url: import.meta.url,
  name: 'sdianalyze',
  title: 'Stream analyzer',
  klass: 'Analyzer',
  description:
    'Posts `program` once a PMT has come, and `report` at the end, each with a field `json`',
  pads: {
    sink: { direction: 'sink', always: true, caps: 'ANY', blurb: 'Datagrams' },
    backup: {
      direction: 'sink',
      caps: 'ANY',
      blurb: 'Those of a second path, for when the first is dead',
    },
    src: { direction: 'src', always: true, caps: 'ANY', blurb: 'Nothing but the end' },
  },
  properties: {},
  stats: {},

  create(host) {
    const analyzer = new Analyzer();
    const post = (name: string, value: unknown): void => {
      host.post(new Structure(name, { json: JSON.stringify(value) }));
    };
    let announced = false;
    let ended = false;
    let chosen: string | undefined;
    host.open('src');
    host.gatherFor(1e6);

    return {
      buffer(pad, { data, time }) {
        if (!ended && pad === (chosen ??= pad)) analyzer.pushDatagram(data, time ?? host.now);
      },
      advance() {
        if (announced || !analyzer.streamNames) return;
        announced = true;
        post('program', analyzer.streamNames);
      },
      end() {
        if (ended) return;
        ended = true;
        if (analyzer.packets > 0) post('report', analyzer.finish());
        host.negotiate('src', [new Structure('application/x-empty')]);
        host.end();
      },
    };
  },
});
