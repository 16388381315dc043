#!/usr/bin/env node
/** The `sdi-ts` command. */
import { Command } from 'commander';

import { pluginPath } from '../package-root.js';

const program = new Command('sdi-ts').description('SDI over IP: SMPTE RDD 37 and VSF TR-07');
program
  .command('plugin-path')
  .description('print the folder for GST_PLUGIN_PATH')
  .action(() => {
    console.log(pluginPath());
  });
program.parse();
