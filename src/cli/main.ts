#!/usr/bin/env node
/** The `sdi-ts` command. Each subcommand is loaded when it is used, so `plugin-path` is quick. */
import './fit-command.js';

import { createRequire } from 'node:module';

import { Command, CommanderError } from 'commander';

import { packagePath, pluginPath } from '../package-root.js';
import { Refusal } from '../refusal.js';
import { addAnalyze } from './analyze-usage.js';
import { Exit, Failure } from './exit.js';
import { examples } from './flags.js';
import { catchInterrupts } from './interrupt.js';
import { addReceive } from './receive-usage.js';
import { addSend } from './send-usage.js';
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

addSend(program);
addReceive(program);
addAnalyze(program);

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
