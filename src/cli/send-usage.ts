/** The arguments, flags and help of `sdi-ts send`. */
import type { Command } from 'commander';

import { DEFAULT_ADDRESS } from '../pipeline/address.js';
import { parseCodec } from '../pipeline/codec-name.js';
import { examples, number, pid, programNumber, whole, withLinkFlags } from './flags.js';
import { catchInterrupts } from './interrupt.js';
import type { SendFlags } from './send.js';

export function addSend(program: Command): void {
  const send = program
    .command('send')
    .description('send bars, an ident, a DeckLink input or a file')
    .argument('[address]', 'rtp://, udp:// (without RTP) or srt://', DEFAULT_ADDRESS)
    .option('-s, --source <source>', 'bars, ident, decklink, decklink:N or a file (default: bars)')
    .option(
      '-f, --format <format>',
      "such as 1080i50 or 1080p59.94 (default: 720p50, or a file's own)",
    )
    .option(
      '-c, --channels <count>',
      "of audio; 0 for none (default: 2, or a file's own)",
      whole(0, 32),
    )
    .option('--widescreen', 'with an SD --format from a card: the picture is 16:9')
    .option('--loop', 'play a file over and over')
    .option('--name <text>', 'what the link is called, in the ident and the session description')
    .option('--codec <name>', 'built-in or svt (default: svt where it is installed)', parseCodec)
    .option('--bpp <bits>', 'bits per pixel of JPEG XS (default: 3)', number(0.5, 4))
    .option('--fec <columns>x<rows>', 'add ST 2022-1 FEC, such as 10x10')
    .option('--mux-rate <bit/s>', 'such as 400M (default: the least that fits)', whole(0, 1e11))
    .option('--low-latency', 'less delay, with less margin for a late source')
    .option('--program <number>', 'the program number (default: 1)', programNumber)
    .option('--pmt-pid <pid>', 'decimal or 0x (default: 0x20)', pid)
    .option('--pcr-pid <pid>', 'it may be the video PID (default: 0x1FF)', pid)
    .option('--video-pid <pid>', '(default: 0x100)', pid)
    .option('--audio-pid <pid>', 'of the first 8 channels; the others follow (default: 0x110)', pid)
    .option('--anc-pid <pid>', 'of the ancillary data (default: 0x120)', pid)
    .option('--sdp <file>', 'write a session description for receivers')
    .option('--ttl <hops>', 'time to live (default: 32 for multicast)', whole(1, 255))
    .option('--dscp <value>', 'such as 34 for AF41', whole(0, 63));
  withLinkFlags(send, 'rdd37 or tr07 (default: rdd37)')
    .addHelpText(
      'after',
      examples(
        'send --format 1080i50',
        'send rtp://239.1.1.1:5000 --source decklink --mapping tr07 --bpp 3 --channels 16',
        'send rtp://239.1.1.1:5000 --backup rtp://239.1.2.1:5000 --fec 10x10',
        'send --source ident --name "Studio 2" --channels 8',
        'send --source programme.mxf --format 1080i50 --loop',
        'send srt://:9000 --source link.mpegts',
      ),
    )
    .action(async (address: string, flags: SendFlags) => {
      catchInterrupts();
      await (await import('./send.js')).send({ ...flags, address });
    });
}
