/** The arguments, flags and help of `sdi-ts receive`. */
import type { Command } from 'commander';

import { DEFAULT_ADDRESS } from '../pipeline/address.js';
import { parseCodec } from '../pipeline/codec-name.js';
import { examples, programNumber, seconds, whole, withLinkFlags } from './flags.js';
import { catchInterrupts } from './interrupt.js';
import type { ReceiveFlags } from './receive.js';

export function addReceive(program: Command): void {
  const receive = program
    .command('receive')
    .description('receive into a window, a DeckLink output or a file')
    .argument(
      '[address]',
      'udp://@:PORT listens on all interfaces; or a .sdp file',
      DEFAULT_ADDRESS,
    )
    .option(
      '-o, --output <output>',
      'window, decklink, decklink:N, none, or a .mpegts, .mov, .raw or .jxs file (default: window)',
    )
    .option('--overwrite', 'replace the file if it exists')
    .option('-f, --format <format>', "a card's format until a stream comes, such as 1080i50")
    .option('--name <text>', 'what the link is called on its status page')
    .option('--program <number>', 'of a multiplex (default: the first that fits)', programNumber)
    .option('--codec <name>', 'built-in or svt (default: svt where it is installed)', parseCodec)
    .option('--fec', 'use ST 2022-1 FEC from the ports 2 and 4 above')
    .option(
      '--latency <ms>',
      'how long to wait for a late datagram (default: 50)',
      whole(0, 10_000),
    )
    .option('--low-latency', 'less delay, with less margin for a late datagram')
    .option(
      '--pairs <list>',
      'AES3 pairs from 0, such as 0,1,5 (default: 0 for a window, else all)',
    )
    .option('--no-audio', 'leave out the sound')
    .option('--timeout <seconds>', 'give up if nothing has arrived by then', seconds);
  withLinkFlags(receive, 'rdd37 or tr07 (default: what arrives)')
    .addHelpText(
      'after',
      examples(
        'receive',
        'receive udp://@:5000 --output link.mpegts --duration 60',
        'receive rtp://239.1.1.1:5000 --backup rtp://239.1.2.1:5000 --fec --output decklink',
        'receive link.sdp --output decklink:1 --low-latency',
        'receive srt://127.0.0.1:9000 --output none --metrics 9100',
      ),
    )
    .action(async (address: string, flags: ReceiveFlags) => {
      catchInterrupts();
      await (await import('./receive.js')).receive({ ...flags, address });
    });
}
