const MAX_POINTS = 500;

export interface Point {
  /** In seconds. */
  readonly time: number;
  least: number;
  most: number;
}

/** Values over time, in constant memory: when it is full, each point comes to span twice as long. */
export class Series {
  points: Point[] = [];
  private span = 0.001;

  add(time: number, value: number): void {
    const last = this.points.at(-1);
    if (last && time < last.time + this.span) {
      last.least = Math.min(last.least, value);
      last.most = Math.max(last.most, value);
    } else if (this.points.push({ time, least: value, most: value }) > MAX_POINTS) {
      const points = this.points.splice(0);
      this.span = Math.max(2 * this.span, (2 * (time - (points[0]?.time ?? 0))) / MAX_POINTS);
      for (const point of points)
        for (const extreme of [point.least, point.most]) this.add(point.time, extreme);
    }
  }
}
