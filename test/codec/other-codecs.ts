/** The programs of the ISO reference software and of SVT-JPEG-XS. */
import { readHeader } from '../../src/jpegxs/codestream.js';
import { read } from '../support/files.js';
import { run, words } from '../support/gst.js';

export const has = (program) => run('sh', ['-c', `command -v ${program}`]).status === 0;

export function succeeds(line) {
  const [command, ...args] = words(line);
  return run(command, args).status === 0;
}

/**
 * Each gives planes of bytes for 8 bits, and of 16-bit words for more, or nothing if it refuses the
 * codestream. `file` names files in a scratch folder.
 */
export const DECODERS = {
  SvtJpegxsDecApp(codestream, file) {
    const line = `SvtJpegxsDecApp -i ${file('in.jxs', codestream)} -o ${file('out.yuv')}`;
    return succeeds(line) ? read(file('out.yuv')) : undefined;
  },
  jxs_decoder(codestream, file) {
    if (!succeeds(`jxs_decoder ${file('in.jxs', codestream)} ${file('out.pgx')}`)) return undefined;
    const { components } = readHeader(codestream);
    const planes = Buffer.concat(components.map((_, n) => read(file(`out_${n}.raw`))));
    return components[0].depth > 8 ? planes.swap16() : planes;
  },
};
