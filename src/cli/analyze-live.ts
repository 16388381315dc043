/** `sdi-ts analyze` on an address. */
import sdianalyze from '../analyze/element.js';
import type { Report } from '../analyze/report.js';
import { register } from '../elements.js';
import { receivingChains, type NetworkOptions } from '../pipeline/network.js';
import { chain, configured, element, Pipeline } from '../pipeline/pipeline.js';
import { Refusal } from '../refusal.js';
import type { AnalyzeFlags } from './analyze.js';
import { Arrival } from './arrival.js';
import { Failure } from './exit.js';
import { catchInterrupts, interrupted } from './interrupt.js';
import { checkNeeds } from './needs.js';
import { Player } from './player.js';
import { say, show } from './terminal.js';

export async function analyzeLive(options: AnalyzeFlags & NetworkOptions): Promise<Report> {
  const { program, fec = false, backup, duration } = options;
  catchInterrupts();
  register(sdianalyze);
  const analyzer = configured(sdianalyze, 'receiver', {
    program,
    fec,
    backup: backup !== undefined,
  });
  const pipeline = new Pipeline([
    chain('', analyzer, element('fakesink', { async: false })),
    ...receivingChains(options, fec),
  ]);
  checkNeeds(pipeline);

  const arrival = new Arrival(options.address);
  let report: Report | undefined;
  let began: number | undefined;
  let dropped = 0;
  const player = new Player(String(pipeline));
  const countDrops = (): void => {
    for (const socket of ['socket0', 'socket1'])
      dropped += Number(player.stats(socket)?.['kernel-drops'] ?? 0);
  };
  try {
    await player.play(
      {
        warning(text) {
          say(`Warning: ${text}`);
        },
        message(message) {
          if (message.name === 'report')
            report = JSON.parse(message.string('json') ?? '') as Report;
        },
        tick() {
          const seconds = (performance.now() - (began ??= performance.now())) / 1000;
          show(`Listening at ${arrival.where}: ${seconds.toFixed(0)} of ${duration} s`);
          return seconds >= duration || interrupted();
        },
      },
      countDrops,
    );
  } catch (error) {
    // Status 1 would say that the stream has faults.
    throw error instanceof Failure ? new Refusal(error.message) : error;
  }
  if (!report) throw new Refusal(arrival.failure.message);
  const overrun = `This machine dropped ${dropped} datagrams before they could be analyzed, so some loss is not the network's. Analyze a capture instead.`;
  return dropped > 0 ? { ...report, notes: [...report.notes, overrun] } : report;
}
