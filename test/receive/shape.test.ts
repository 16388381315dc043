import { expect, test } from 'vitest';

import { rdd37demux } from '../../src/elements.js';
import { makePacket } from '../../src/st2038/packet.js';
import { program } from '../support/program.js';
import { receive } from '../support/runner.js';

const sd = (afd) =>
  program('rdd37', {
    frames: 2,
    caps: 'video/x-raw,format=UYVY,width=720,height=576,framerate=50/1',
    frame: Buffer.alloc(720 * 576 * 2, 0x80),
    packets: [makePacket(0x4105, 11, [afd, 0, 0, 0, 0, 0, 0, 0])],
  });

test('the pixels of standard definition have the shape that its AFD says, frame by frame', () => {
  const shapes = [];
  let shape;
  receive(rdd37demux, [sd(0x44), sd(0x40)], undefined, {
    onCaps: (pad, caps) => pad === 'video' && (shape = caps.fraction('pixel-aspect-ratio')),
    onBuffer: (pad) => pad === 'video' && shapes.push(`${shape.numerator}/${shape.denominator}`),
  });
  expect(shapes).toEqual(['16/11', '16/11', '12/11', '12/11']);
});
