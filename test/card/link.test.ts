/** `sdi-ts send --source decklink` to `sdi-ts receive --output decklink`, on virtual cards. */
import { describe, expect, test } from 'vitest';

import { sdi, startSdi } from '../support/cli.js';
import { hasElement, until } from '../support/gst.js';
import { freePort } from '../support/udp.js';
import {
  ALL_DATA,
  cable,
  expectWhole,
  hasVersion,
  launchOn,
  MAPPINGS,
  now,
  packetsOf,
  startEnd,
  stretchOn,
  virtualCard,
} from './rig.js';

const lastFrameOf = (card) => card.named('frame').at(-1);

async function showsBlack(card) {
  const since = now();
  await until(() => card.named('frame', since).filter(({ number }) => number === null).length > 10);
  expect(card.named('audio').at(-1)).toMatchObject({ first: 0, last: 0 });
}

// Both ends run in real time at 59.94 Hz, which one stall of a shared machine can spoil.
describe.each(MAPPINGS)('%s', { retry: 3 }, (mapping) => {
  const sending = (port, more = '') =>
    `send ${port} --source decklink --channels 16 --mapping ${mapping} ${more}`;

  test('a receiver joins a running stream, and all of it reaches the card', async () => {
    const port = await freePort();
    const [input, output] = [virtualCard(ALL_DATA), virtualCard()];
    startSdi(sending(port, '--format 720p59.94'), input);
    await until(() => input.named('captured').length > 30);
    startSdi(`receive ${port} --output decklink`, output);

    expectWhole(input, output, await stretchOn(output, 25));
    expect(output.modes()).toEqual(['720p5994']);
    expect(output.named('playback-started')).toHaveLength(1);
  });

  test('no signal, a stopped sender and new formats are all got over, and /health knows', async () => {
    const port = await freePort();
    const sdiIn = cable('none');
    const inputCard = () => virtualCard({ ...ALL_DATA, CABLE: sdiIn.path });
    let input = inputCard();
    const output = virtualCard();
    // svtjpegxsdec frees memory twice when its caps change: see docs/jpeg-xs.md.
    const codec = mapping === 'tr07' && hasElement('jxsdec') ? '--codec built-in' : '';
    const receiver = await startEnd(`receive ${port} --output decklink ${codec}`, output, {
      timeout: 110_000,
    });
    let sender = await startEnd(sending(port), input);

    const carries = async (mode) => {
      await until(() => output.modes().at(-1) === mode, output.modes);
      expectWhole(input, output, await stretchOn(output, 15, now()));
    };
    const areWell = () => Promise.all([sender.isWell(true), receiver.isWell(true)]);

    // With no signal the input does not know its mode, and gives black NTSC.
    await until(() => output.modes().length > 0);
    await sender.isWell(false);
    sdiIn.set('pal');
    await carries('pal');
    await areWell();

    sdiIn.set('none');
    await Promise.all([sender.isWell(false), showsBlack(output)]);
    sdiIn.set('pal');
    await carries('pal');
    await areWell();

    await sender.stop();
    await Promise.all([receiver.isWell(false), showsBlack(output)]);
    input = inputCard();
    sender = await startEnd(sending(port), input);
    await carries('pal');
    await areWell();

    for (const mode of ['720p50', '720p5994']) {
      sdiIn.set(mode);
      await carries(mode);
    }
    await areWell();
    expect(output.modes().slice(-2)).toEqual(['720p50', '720p5994']);
    expect(await receiver.stop()).toMatchObject({
      status: 0,
      text: expect.stringContaining('Opening the card again, for 1280x720p59.94'),
    });
  });

  test('told the format, the card is on air before the stream; with no sound or AFD, none is made up', async () => {
    const port = await freePort();
    const output = virtualCard();
    startSdi(`receive ${port} --output decklink --format pal`, output);
    await showsBlack(output);

    startSdi(
      `send ${port} --source decklink --format pal --channels 0 -m ${mapping}`,
      virtualCard(),
    );
    const frames = await stretchOn(output, 10);
    expect(frames.flatMap((frame) => packetsOf(frame, '41/05'))).toEqual([]);
    expect(output.named('audio').at(-1)).toMatchObject({ first: 0, last: 0 });
    expect(new Set(output.modes())).toEqual(new Set(['pal']));
  });
});

// Before 1.26 the sink says nothing of colour to the card. RDD 37 cannot say HLG.
test.skipIf(!hasVersion('1.26.0')).for([
  ['rdd37', 'bt2020-10', null],
  ...(MAPPINGS.includes('tr07')
    ? [
        ['tr07', 'bt2020-10', null],
        ['tr07', 'bt2100-hlg', 'hlg'],
      ]
    : []),
])('%s brings %s to the card', async ([mapping, colorimetry, hdr]) => {
  const port = await freePort();
  const output = virtualCard();
  const caps = `video/x-raw,width=1920,height=1080,framerate=24/1,colorimetry=${colorimetry}`;
  const sender = mapping === 'rdd37' ? 'rdd37mux' : 'jxsenc ! tr07pay';
  startSdi(`receive ${port} --output decklink`, output);
  launchOn(
    virtualCard(),
    `videotestsrc num-buffers=1 ! ${caps},format=v210 ! imagefreeze is-live=true ! ${sender} ! st2022sink port=${port}`,
  );
  await until(
    () => lastFrameOf(output)?.colourspace === 'bt2020' && lastFrameOf(output).hdr === hdr,
  );
});

test('8-bit video, and video that must be converted, reach the card too', async () => {
  const port = await freePort();
  const output = virtualCard();
  const receiver = startSdi(`receive ${port} --output decklink`, output);
  const source = 'decklinkvideosrc mode=ntsc video-format=8bit-yuv';

  for (const conversion of ['', 'videoconvert ! video/x-raw,format=Y444 ! ']) {
    const sender = launchOn(
      virtualCard(),
      `${source} ! ${conversion}rdd37mux ! st2022sink port=${port}`,
    );
    await stretchOn(output, 3, now());
    await sender.stop('SIGKILL');
    await showsBlack(output);
  }
  expect(output.modes()).toEqual(['ntsc', 'ntsc']);
  expect(await receiver.stop()).toMatchObject({ status: 0 });
});

test('a format that no card has is named: at the start it ends the command, on air it shows black', async () => {
  const port = await freePort();
  const output = virtualCard();
  const message = 'DeckLink has no mode for 320x180p25.';
  startSdi(`send ${port} --format 320x180p25 --channels 0`);
  const refused = sdi(`receive ${port} --output decklink`, output);
  expect(refused).toMatchObject({ status: 2, text: expect.stringContaining(message) });
  expect(output.modes()).toEqual([]);

  const receiver = await startEnd(`receive ${port} --output decklink --format pal`, output);
  await receiver.says(new RegExp(message));
  await Promise.all([receiver.isWell(false), showsBlack(output)]);
});
