/** The element by which `sdi-ts` learns what a live stream holds. It is not in the plugin. */
import { defineElement } from '../host/definition.js';
import { Structure } from '../host/structure.js';
import { ProgramFinder } from '../receive/program-finder.js';
import { RECEIVER_PROPERTIES } from '../receive/receiver-definition.js';
import { MILLISECOND } from '../time.js';

export default defineElement({
  url: import.meta.url,
  name: 'sdiprobe',
  title: 'Program finder',
  klass: 'Analyzer',
  description: 'Posts `program`, with a field `json`, once the tables have come',
  pads: {
    sink: { direction: 'sink', always: true, caps: 'ANY', blurb: 'Datagrams' },
    backup: { direction: 'sink', caps: 'ANY', blurb: 'Those of a second path' },
    src: { direction: 'src', always: true, caps: 'ANY', blurb: 'Nothing but the end' },
  },
  properties: { 'program-number': RECEIVER_PROPERTIES['program-number'] },
  stats: {},

  create(host, settings) {
    const finders = new Map<string, ProgramFinder>();
    let state: 'looking' | 'found' | 'ended' = 'looking';
    host.open('src');
    host.gatherFor(MILLISECOND);

    return {
      buffer(pad, { data }) {
        if (state !== 'looking') return;
        const finder = finders.get(pad) ?? new ProgramFinder(settings['program-number']);
        finders.set(pad, finder);
        finder.push(data);
        if (!finder.finding) return;
        state = 'found';
        host.post(new Structure('program', { json: JSON.stringify(finder.finding) }));
      },
      run: (_pad, { count }) => (state === 'looking' ? 0 : count),
      end() {
        if (state === 'ended') return;
        state = 'ended';
        host.negotiate('src', [new Structure('application/x-empty')]);
        host.end();
      },
    };
  },
});
