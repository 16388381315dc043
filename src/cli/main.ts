#!/usr/bin/env node
/** The `sdi-ts` command. Each subcommand is loaded when it is used, so `plugin-path` is quick. */
import { createRequire } from 'node:module';

import { Command, CommanderError } from 'commander';

import { packagePath, pluginPath } from '../package-root.js';
import { DEFAULT_ADDRESS } from '../pipeline/address.js';
import { Refusal } from '../refusal.js';
import type { AnalyzeFlags } from './analyze.js';
import { Exit, Failure } from './exit.js';
import { examples, number, seconds, whole, withLinkFlags } from './flags.js';
import { catchInterrupts } from './interrupt.js';
import type { ReceiveFlags } from './receive.js';
import type { SendFlags } from './send.js';
import { setup } from './setup.js';
import { say } from './terminal.js';

const { version } = createRequire(import.meta.url)(packagePath('package.json')) as {
  version: string;
};

const program = new Command('sdi-ts')
  .description('SDI over IP: uncompressed as SMPTE RDD 37, and JPEG XS as VSF TR-07')
  .version(version)
  .exitOverride()
  .addHelpText(
    'after',
    examples('receive', 'send --format 1080i50', 'analyze capture.pcap', 'help send'),
  )
  .addHelpText(
    'after',
    '\nExit status: 0 done, 1 failed or found faults, 2 refused or unreadable, 3 nothing arrived',
  );

const send = program
  .command('send')
  .description('send bars, a DeckLink input or a file')
  .argument('[address]', 'rtp://, udp:// (without RTP) or srt://', DEFAULT_ADDRESS)
  .option('-s, --source <source>', 'bars, decklink, decklink:N or a file (default: bars)')
  .option('-f, --format <format>', 'such as 1080i50 or 1080p59.94 (default: 720p50 for bars)')
  .option('-c, --channels <count>', 'of audio; 0 for none (default: 2)', whole(0, 32))
  .option('--bpp <bits>', 'bits per pixel of JPEG XS (default: 3)', number(0.5, 4))
  .option('--fec <columns>x<rows>', 'add ST 2022-1 FEC, such as 10x10')
  .option('--mux-rate <bit/s>', 'such as 400M (default: the least that fits)', whole(0, 1e11))
  .option('--ttl <hops>', 'time to live (default: 32 for multicast)', whole(1, 255))
  .option('--dscp <value>', 'such as 34 for AF41', whole(0, 63));
withLinkFlags(send, 'rdd37 or tr07 (default: rdd37)')
  .addHelpText(
    'after',
    examples(
      'send --format 1080i50',
      'send rtp://239.1.1.1:5000 --source decklink --mapping tr07 --bpp 3 --channels 16',
      'send rtp://239.1.1.1:5000 --backup rtp://239.1.2.1:5000 --fec 10x10',
      'send srt://:9000 --source link.mpegts',
    ),
  )
  .action(async (address: string, flags: SendFlags) => {
    catchInterrupts();
    await (await import('./send.js')).send({ ...flags, address });
  });

const receive = program
  .command('receive')
  .description('receive into a window, a DeckLink output or a file')
  .argument('[address]', 'udp://@:PORT listens on all interfaces', DEFAULT_ADDRESS)
  .option(
    '-o, --output <output>',
    'window, decklink, decklink:N, none, or a .mpegts, .mov, .raw or .jxs file (default: window)',
  )
  .option('--overwrite', 'replace the file if it exists')
  .option('--fec', 'use ST 2022-1 FEC from the ports 2 and 4 above')
  .option('--latency <ms>', 'how long to wait for a late datagram (default: 50)', whole(0, 10_000))
  .option('--pairs <list>', 'AES3 pairs from 0, such as 0,1,5 (default: 0 for a window, else all)')
  .option('--no-audio', 'leave out the sound')
  .option('--timeout <seconds>', 'give up if nothing has arrived by then', seconds);
withLinkFlags(receive, 'rdd37 or tr07 (default: what arrives)')
  .addHelpText(
    'after',
    examples(
      'receive',
      'receive udp://@:5000 --output link.mpegts --duration 60',
      'receive rtp://239.1.1.1:5000 --backup rtp://239.1.2.1:5000 --fec --output decklink',
      'receive srt://127.0.0.1:9000 --output none --metrics 9100',
    ),
  )
  .action(async (address: string, flags: ReceiveFlags) => {
    catchInterrupts();
    await (await import('./receive.js')).receive({ ...flags, address });
  });

program
  .command('analyze')
  .alias('analyse')
  .description('check a stream against TR 101 290, and RDD 37 or TR-07')
  .argument('<input>', 'a transport stream file, a pcap or pcapng capture, or an address')
  .option('--all', 'list the checks that passed too')
  .option('--html <file>', 'write a report with plots and a picture')
  .option('--json', 'print the report as JSON')
  .option('--port <port>', 'in a capture, the stream to take (default: the first)', whole(1, 65535))
  .option('-d, --duration <seconds>', 'how long to listen to an address', seconds, 5)
  .option('--interface <name>', 'the network interface for multicast')
  .addHelpText(
    'after',
    examples(
      'analyze link.mpegts --html report.html',
      'analyze capture.pcapng.gz --port 5000',
      'analyze rtp://239.1.1.1:5000',
    ),
  )
  .addHelpText('after', '\nExit status: 0 conformant, 1 faults found, 2 unreadable')
  .action(async (input: string, flags: AnalyzeFlags) => {
    process.exitCode = await (await import('./analyze.js')).analyze(input, flags);
  });

program
  .command('launch')
  .description('run any pipeline, with the elements registered')
  .argument('<pipeline...>', 'as for gst-launch-1.0')
  .option('--messages', 'print element messages, such as signal-lost')
  .addHelpText(
    'after',
    examples('launch "videotestsrc num-buffers=50 ! rdd37mux ! filesink location=bars.mpegts"'),
  )
  .action(async (words: string[], flags: { messages?: boolean }) => {
    catchInterrupts();
    await (await import('./launch.js')).launch(words, flags);
  });

program
  .command('doctor')
  .description('say what this machine has and lacks')
  .option('--json', 'print the findings as JSON')
  .action(async (flags: { json?: boolean }) => {
    process.exitCode = await (await import('./doctor.js')).doctor(flags);
  });

program
  .command('setup')
  .description("install Debian's packages, and build the plugin and node-gtk")
  .action(setup);

program
  .command('plugin-path')
  .description('print the folder for GST_PLUGIN_PATH')
  .action(() => {
    console.log(pluginPath());
  });

// Whoever reads the output may stop early, as `head` does.
process.stdout.on('error', () => process.exit());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && Exit.refused;
  else if (error instanceof Failure || error instanceof Refusal) {
    say(`sdi-ts: ${error.message}`);
    process.exitCode = error instanceof Failure ? error.status : Exit.refused;
  } else throw error;
}
