/** A report as one page that needs nothing else: no script, and its plots and picture inside it. */
import { hex } from '../bytes.js';
import type { Report } from './report.js';
import type { Point } from './series.js';
import { detailsOf, findingOf, overviewOf, sizeOf, verdictOf } from './text.js';

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --pass: #1a7f37; --warning: #b26a00; --fault: #d1242f }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere } h2 { font-size: 1.1rem; margin-top: 2rem }
table { border-collapse: collapse; width: 100% }
td, th { border-top: 1px solid var(--line); padding: .3rem .6rem; text-align: left; vertical-align: top }
td:nth-child(-n + 2) { white-space: nowrap }
.pass { color: var(--pass) } .warning { color: var(--warning) } .fault { color: var(--fault) }
.verdict { font-size: 1.15rem; font-weight: 600 }
img { max-width: 100% }
svg { width: 100%; font-size: 12px } svg text { fill: currentColor } svg line { stroke: var(--line) }
svg polygon { fill: #2f81f755; stroke: #2f81f7; stroke-linejoin: round }`;

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const row = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`;
  return `<table>${row('th', header)}\n${rows.map((cells) => row('td', cells)).join('\n')}</table>`;
}

/** The band between each moment's least and most. The axis takes in `including`. */
function plot(
  title: string,
  points: readonly Point[],
  including: readonly number[],
  otherwise: string,
): string {
  if (points.length < 2) return `<h2>${title}</h2><p>${otherwise}</p>`;
  const [left, right, top, bottom] = [70, 960, 10, 150];
  const low = Math.min(...including, ...points.map(({ least }) => least));
  const highest = Math.max(...including, ...points.map(({ most }) => most));
  const high = including.includes(highest) ? highest : highest + (highest - low) / 10;
  const end = points.at(-1)?.time ?? 1;

  const x = (time: number): string => (left + ((right - left) * time) / end).toFixed(1);
  const y = (value: number): string =>
    (bottom - ((bottom - top) * (value - low)) / (high - low || 1)).toFixed(1);
  const label = (value: number): string => String(Number(value.toPrecision(3)));
  const outline = [
    ...points.map(({ time, most }) => `${x(time)},${y(most)}`),
    ...points.toReversed().map(({ time, least }) => `${x(time)},${y(least)}`),
  ];

  const rows = [low, (low + high) / 2, high].map(
    (value) =>
      `<line x1="${left}" x2="${right}" y1="${y(value)}" y2="${y(value)}"/><text x="${left - 8}" y="${y(value)}" dy="4" text-anchor="end">${label(value)}</text>`,
  );
  const columns = [0, 1, 2, 3, 4].map(
    (n) =>
      `<text x="${x((end * n) / 4)}" y="${bottom + 20}" text-anchor="middle">${label((end * n) / 4)} s</text>`,
  );
  return `<h2>${title}</h2><svg viewBox="0 0 1000 175" role="img" aria-label="${title}">${[...rows, ...columns].join('')}<polygon points="${outline.join(' ')}"/></svg>`;
}

export function renderHtml(report: Report, title: string): string {
  const { streams, checks, plots } = report;
  const picture = streams.find((stream) => stream.picture)?.picture;
  const order = ['fault', 'warning', 'pass'];
  const sorted = checks.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));

  return [
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    `<title>${escape(title)}</title><style>${STYLE}</style>`,
    `<h1>${escape(title)}</h1>`,
    `<p class="verdict ${report.conformant ? 'pass' : 'fault'}">${verdictOf(report)}</p>`,
    `<p>${overviewOf(report).map(escape).join('<br>')}</p>`,
    picture
      ? `<img alt="The first whole frame" src="data:image/png;base64,${escape(picture)}">`
      : '',
    '<h2>Streams</h2>',
    table(
      ['PID', 'Carries', 'Size', 'Details'],
      streams.map((stream) => [
        hex(stream.pid, 4),
        escape(stream.name),
        sizeOf(stream),
        detailsOf(stream).map(escape).join('<br>'),
      ]),
    ),
    plot('Rate, Mbit/s', plots.rate, [0], 'There are too few PCRs to plot.'),
    plot(
      'PCR accuracy, ns (the limit is ±500)',
      plots.pcrAccuracy,
      [-500, 500],
      'There are too few PCRs to plot.',
    ),
    plot(
      'Datagram spacing, µs',
      plots.spacing,
      [0],
      'A file has no arrival times. Analyze a capture or a live address for these.',
    ),
    '<h2>Checks</h2>',
    table(
      ['Result', 'Clause', 'Check', 'Finding'],
      sorted.map((check) => [
        `<b class="${check.status}">${check.status}</b>`,
        `${check.group} ${check.clause}`,
        escape(check.title),
        escape(findingOf(check)),
      ]),
    ),
    '</html>\n',
  ].join('\n');
}
