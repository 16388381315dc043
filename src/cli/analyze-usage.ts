/** The arguments, flags and help of `sdi-ts analyze`. */
import type { Command } from 'commander';

import type { AnalyzeFlags } from './analyze.js';
import { examples, programNumber, seconds, whole } from './flags.js';

export function addAnalyze(program: Command): void {
  program
    .command('analyze')
    .alias('analyse')
    .description('check a stream against TR 101 290, and RDD 37 or TR-07')
    .argument(
      '<input>',
      'a transport stream file, a pcap or pcapng capture, an address or a .sdp file',
    )
    .option('--all', 'list the checks that passed too')
    .option('--html <file>', 'write a report with plots and a picture')
    .option('--json', 'print the report as JSON')
    .option(
      '--port <port>',
      'in a capture, the stream to take (default: the first)',
      whole(1, 65535),
    )
    .option('--program <number>', 'the program to check (default: found by itself)', programNumber)
    .option('--fec', 'say what ST 2022-1 FEC would mend')
    .option('--backup <address>', 'say what this second path would mend, as in ST 2022-7')
    .option('-d, --duration <seconds>', 'how long to listen to an address', seconds, 5)
    .option('--interface <name>', 'the network interface for multicast')
    .option('--backup-interface <name>', 'the same for the second path')
    .addHelpText(
      'after',
      examples(
        'analyze link.mpegts --html report.html',
        'analyze capture.pcapng.gz --port 5000',
        'analyze rtp://239.1.1.1:5000 --fec --backup rtp://239.1.1.2:5000',
        'analyze studio.sdp',
      ),
    )
    .addHelpText('after', '\nExit status: 0 conformant, 1 faults found, 2 unreadable')
    .action(async (input: string, flags: AnalyzeFlags) => {
      process.exitCode = await (await import('./analyze.js')).analyze(input, flags);
    });
}
