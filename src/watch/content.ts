/** What a `content` message says of the last half second. Only types: the status page shares them. */

export interface ChannelLevel {
  /** In dBFS; null for digital silence. */
  readonly peak: number | null;
  readonly rms: number | null;
  /** Such as "Dolby E". */
  readonly nonPcm?: string | undefined;
}

export interface Content {
  /** As in "1920x1080p59.94". */
  readonly format?: string | undefined;
  readonly channels: readonly ChannelLevel[];
  /** As in "10:00:00:12", with a semicolon before the frames if it is drop-frame. */
  readonly timecode?: string | undefined;
  /** The last words of the first CEA-608 channel, while caption packets come. */
  readonly captions?: string | undefined;
  /** The kinds of ancillary packet that came, as in "41/07 SCTE 104". */
  readonly ancillary: readonly string[];
}
