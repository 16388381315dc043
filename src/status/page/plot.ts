/** One plot over the last minutes. */
import type UPlot from 'uplot';

declare const uPlot: typeof UPlot;

/** In seconds. The plot widens as samples gather. */
const SHORTEST_SPAN = 60;

function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** As in "2.7G" and "50k". */
function shorten(value: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${Number((value / 1000 ** power).toPrecision(3))}${['', 'k', 'M', 'G'][power] ?? ''}`;
}

const LINEAR: UPlot.Scale = { range: (_, __, most) => [0, Math.max(1000, 1.15 * most)] };
const LOGARITHMIC: UPlot.Scale = {
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- Distr.Custom exists only as a type
  distr: 100,
  fwd: (value) => Math.log10(1 + value),
  bwd: (value) => 10 ** value - 1,
  range: (_, __, most) => [0, 100 ** Math.max(1, Math.ceil(Math.log10(1 + most) / 2))],
};
const DECADES: UPlot.Axis = {
  splits: (_, __, ___, most) => [0, 100, 1e4, 1e6].filter((value) => value <= most),
  filter: (_, values) => values,
};

export interface PlotOptions {
  readonly height: number;
  /** The level, and so the colour, of each series. Later ones cover earlier ones. */
  readonly levels: readonly string[];
  readonly showsTime: boolean;
  /** Then a few lost datagrams still show beside an outage. */
  readonly logarithmic: boolean;
}

export class Plot {
  private readonly plot: UPlot;

  constructor(parent: HTMLElement, { height, levels, showsTime, logarithmic }: PlotOptions) {
    const grid = { stroke: colour('line'), width: 1 };
    const axis = {
      stroke: colour('dim'),
      font: '11px system-ui, sans-serif',
      grid,
      ticks: { show: false },
    };
    const series = levels.map((level) => ({
      stroke: colour(level),
      fill: `${colour(level)}40`,
      width: 1.5,
      points: { show: false },
    }));
    const options: UPlot.Options = {
      width: parent.clientWidth,
      height,
      padding: [10, 22, showsTime ? 0 : 10, 0],
      legend: { show: false },
      cursor: { show: false },
      series: [{}, ...series],
      scales: {
        x: { range: (_, first, last) => [Math.min(first, last - SHORTEST_SPAN), last] },
        y: logarithmic ? LOGARITHMIC : LINEAR,
      },
      axes: [
        {
          ...axis,
          size: showsTime ? 24 : 0,
          space: 80,
          values: (_, times) =>
            times.map((time) =>
              showsTime ? new Date(1000 * time).toLocaleTimeString('en-GB') : '',
            ),
        },
        {
          ...axis,
          ...(logarithmic ? DECADES : {}),
          size: 44,
          space: 22,
          values: (_, values) => values.map(shorten),
        },
      ],
    };
    this.plot = new uPlot(options, [[], ...levels.map(() => [])], parent);
    new ResizeObserver(() => {
      this.plot.setSize({ width: parent.clientWidth, height });
    }).observe(parent);
  }

  /** `times` are in seconds since 1970. */
  show(times: number[], ...series: (number | null)[][]): void {
    this.plot.setData([times, ...series]);
  }
}
