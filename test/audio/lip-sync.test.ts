import { expect, test } from 'vitest';

import { CaptionType } from '../../src/host/metas.js';
import { audioCaps, MAPPINGS } from '../support/content.js';
import { collect } from '../support/runner.js';

const PERIOD = 1001e6 / 60;
const SAMPLE = 1e9 / 48000;
/** `HOURS=1 npx vitest run lip-sync` is the long form. */
const FRAMES = Math.ceil((Number(process.env.HOURS ?? 0.05) * 3600e9) / PERIOD);

test.each(MAPPINGS)(
  '$name keeps 16 channels and captions with their pictures',
  { timeout: 600_000 },
  (mapping) => {
    // Each buffer's first sample holds its number, so a sample's own time is known where it comes out.
    const seen = {
      frames: 0,
      samples: 0,
      marks: 0,
      worstAudio: 0,
      worstVideo: 0,
      wrongCaptions: 0,
      wrongMarks: 0,
    };
    const onBuffer = (pad, data, { time, metas }) => {
      if (pad === 'video') {
        const caption = metas.find(({ name }) => name === 'caption');
        if (caption?.data[1] !== (seen.frames & 0xff)) seen.wrongCaptions++;
        seen.worstVideo = Math.max(seen.worstVideo, Math.abs(time - seen.frames++ * PERIOD));
      } else if (pad === 'audio_0') {
        const words = new Int32Array(data.buffer, data.byteOffset, data.length / 4);
        for (let at = 16 * (seen.marks * 4096 - seen.samples); at < words.length; at += 16 * 4096) {
          if (words[at] >> 8 !== seen.marks || words[at + 15] >> 8 !== seen.marks)
            seen.wrongMarks++;
          seen.marks++;
        }
        seen.worstAudio = Math.max(seen.worstAudio, Math.abs(time - seen.samples * SAMPLE));
        seen.samples += words.length / 16;
      }
    };
    const receiver = collect(
      mapping.receiver,
      { 'audio-pairs': 'all' },
      { onBuffer, onGap: undefined },
    );
    const { runner } = collect(
      mapping.sender,
      { alignment: 0 },
      {
        filters: { src: 'video/mpegts' },
        onBuffer: (_, data) => receiver.runner.push('sink', data),
      },
    );
    runner.setCaps('video', mapping.caps('60000/1001')).setCaps('audio_0', audioCaps(16));

    const frame = mapping.frame(1);
    const audio = new Int32Array(16 * 4096);
    let buffers = 0;
    for (let n = 0; n < FRAMES; n++) {
      for (; buffers * 4096 * SAMPLE < (n + 1) * PERIOD; buffers++) {
        runner.push('audio_0', new Uint8Array(audio.fill(buffers << 8, 0, 16).buffer), {
          time: Math.round(buffers * 4096 * SAMPLE),
        });
      }
      const metas = [{ name: 'caption', type: CaptionType.cea608S334, data: [0x80, n & 0xff, 0] }];
      runner.push('video', frame, { time: Math.floor(n * PERIOD), metas });
    }
    runner.end();
    receiver.runner.end();

    expect(seen).toMatchObject({
      frames: FRAMES,
      samples: buffers * 4096,
      marks: buffers,
      wrongCaptions: 0,
      wrongMarks: 0,
    });
    expect(seen.worstAudio + seen.worstVideo).toBeLessThan(SAMPLE);
  },
);
