/** The first whole frame of either mapping's video, as a small PNG in base64. */
import { builtInCodec } from '../built-in-codec.js';
import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import type { Stream } from '../mpegts/psi.js';
import { Rdd37Depayloader } from '../rdd37/depayloader.js';
import { toPng } from '../watch/png.js';
import { shrinkFrame, shrinkPlanes, type SmallPicture } from '../watch/small-picture.js';

const WIDEST = 640;

function encode(picture: SmallPicture | undefined): string | undefined {
  return picture && toPng(picture).toString('base64');
}

/** There is none in a build without the codec. */
export function snapshotOfCodestream(codestream: Uint8Array, caps: Structure): string | undefined {
  const planes = builtInCodec?.thumbnail(codestream, WIDEST);
  return encode(planes && shrinkPlanes(planes, caps, WIDEST));
}

/** Of RDD 37 video. */
export class Snapshot {
  /** In base64. */
  png: string | undefined;
  private readonly video: Rdd37Depayloader;

  constructor() {
    let caps: Structure | undefined;
    const ignore = (): void => undefined;
    this.video = new Rdd37Depayloader(
      {
        ...{ caps, part: ignore, lost: ignore, noteLoss: ignore, complain: ignore },
        timeOf: () => 0,
        negotiate: ({ offer }) => (caps = offer.reduce((best) => best)),
        frame: ({ data, flags }) => {
          if (caps && !(flags & BufferFlag.corrupted))
            this.png = encode(shrinkFrame(data, caps, WIDEST));
        },
      },
      { extendedLines: false, colourModel: 'auto' },
    );
  }

  describe(stream: Stream): void {
    this.video.describe(stream);
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (!this.png) this.video.payload(payload, unitStart);
  }

  lose(): void {
    this.video.lose();
  }

  close(): void {
    this.video.close();
  }
}
