/** The synchronizer's `video_src` pad: its caps, and the picture that stands in for the input's. */
import type { Meta } from '../host/metas.js';
import { BufferFlag, type Host } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { colorimetryNames } from '../tr07/colour.js';
import type { SyncSettings } from './definition.js';
import type { Slot } from './grid.js';
import { paint, rasterOf, type Picture, type Raster } from './raster.js';

const PAD = 'video_src';

/** Best first. Downstream may have its own names for colour and shape, and may want 10 bits. */
function offerFor(caps: Structure): Structure[] {
  const colours = [...colorimetryNames(caps.string('colorimetry')), undefined];
  const shapes = [caps.fraction('pixel-aspect-ratio'), undefined];
  const scan = caps.string('interlace-mode') ?? 'progressive';
  return [...new Set([caps.string('format'), 'v210'])].flatMap((format) =>
    [...new Set(colours)].flatMap((colorimetry) =>
      [...new Set(shapes)].map((shape) =>
        caps.with({ format, colorimetry, 'pixel-aspect-ratio': shape, 'interlace-mode': scan }),
      ),
    ),
  );
}

export class PictureOutput {
  /** As last negotiated. */
  raster: Raster | undefined;

  private caps: Structure | undefined;
  private fillPicture: { readonly key: string; readonly picture: Picture } | undefined;

  constructor(
    private readonly host: Host,
    private readonly fill: SyncSettings['fill'],
  ) {
    host.open(PAD);
  }

  /** Asks for the format that downstream has fixed, if it has. */
  dictated(): Structure | undefined {
    const wish = this.host.preferredBy(PAD);
    if (!wish) return undefined;
    const fixed = Object.entries(wish.fields).filter(([, value]) => !Array.isArray(value));
    const caps = new Structure(wish.name, {
      format: 'v210',
      ...Object.fromEntries(fixed),
    });
    return rasterOf(caps) && caps;
  }

  /** Returns whether downstream takes these frames. If not, the pad keeps the caps that it had. */
  negotiate(caps: Structure): boolean {
    try {
      this.caps = this.host.negotiate(PAD, offerFor(caps));
      this.raster = rasterOf(this.caps);
    } catch (error) {
      if (!(error instanceof Refusal) || !this.caps) throw error;
      return false;
    }
    const [wanted, agreed] = [caps, this.caps].map((some) => some.string('colorimetry'));
    if (wanted && agreed && !colorimetryNames(wanted).includes(agreed)) {
      this.host.warn(
        `colorimetry ${wanted}`,
        `The video is ${wanted}, which the output cannot signal. It leaves unconverted, marked as ${agreed}.`,
      );
    }
    return true;
  }

  /** Painting takes a while, so it is done ahead where the first frame must follow its caps at once. */
  fillFor(raster: Raster): Picture {
    const key = [raster.pixels, raster.width, raster.height].join();
    if (this.fillPicture?.key !== key) {
      this.close();
      this.fillPicture = { key, picture: paint(raster, this.fill === 'bars' ? 'bars' : 'black') };
    }
    return this.fillPicture.picture;
  }

  give({ time, duration }: Slot, picture: Picture, flags: number, metas: readonly Meta[]): void {
    this.host.push(PAD, { ...picture, time, duration, flags, metas });
  }

  /** Flagged GAP, as a card's input flags the frames that it gives without a signal. */
  giveFill(slot: Slot, last: Picture | undefined, metas: readonly Meta[]): void {
    const kept = this.fill === 'last' ? last : undefined;
    const picture = kept ?? (this.raster && this.fillFor(this.raster));
    if (picture) this.give(slot, picture, BufferFlag.gap, metas);
  }

  close(): void {
    this.fillPicture?.picture.block.release();
    this.fillPicture = undefined;
  }
}
