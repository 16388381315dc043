/** `sdi-ts doctor`: what this machine has, what each lack prevents, and what to do about it. */
import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { readFileSync } from 'node:fs';

import { builtInCodec } from '../built-in-codec.js';
import { ELEMENTS, register } from '../elements.js';
import { MIB } from '../memory/layout.js';
import { pluginPath } from '../package-root.js';
import { Exit } from './exit.js';
import { GET_CARD, GET_CODEC, GET_PLUGINS, hasElement, hasProperty, opensCard } from './needs.js';
import { Player } from './player.js';

const WANTED_BUFFER = 128 * MIB;
const SETUP = 'sdi-ts setup';

interface Finding {
  readonly name: string;
  readonly ok: boolean;
  readonly found: string;
  readonly prevents?: string;
  readonly fix?: string;
  /** Nothing works without it. */
  readonly essential?: boolean;
}

function finding(
  name: string,
  ok: boolean,
  found: string,
  lack: Pick<Finding, 'prevents' | 'fix' | 'essential'>,
): Finding {
  return ok ? { name, ok, found } : { name, ok, found, ...lack };
}

function stock(
  command: string,
  args: readonly string[],
  withPlugin: boolean,
): SpawnSyncReturns<string> {
  const env = { ...process.env, ...(withPlugin ? { GST_PLUGIN_PATH: pluginPath() } : {}) };
  return spawnSync(command, args, { env, encoding: 'utf8', timeout: 60_000 });
}

/** Runs a pipeline of our elements in stock GStreamer. */
function attempt(pipeline: string): { ok: boolean; why: string } {
  const { status, stderr } = stock('gst-launch-1.0', ['-q', ...pipeline.split(' ')], true);
  return { ok: status === 0, why: status === null ? 'not tried' : (stderr.split('\n')[0] ?? '') };
}

function* stockFindings(): Generator<Finding> {
  const { status, stdout } = stock('gst-launch-1.0', ['--version'], false);
  const version = status === 0 ? /GStreamer (1\.(\d+)\S*)/.exec(stdout) : null;
  yield finding('GStreamer', Number(version?.[2]) >= 22, version?.[1] ?? 'not found', {
    prevents: 'everything but analyzing files; 1.22 is the oldest that works',
    fix: SETUP,
    essential: true,
  });

  const { ok, why } = attempt('videotestsrc num-buffers=1 ! rdd37mux ! rdd37demux ! fakesink');
  yield finding('Plugin', ok, ok ? `works, in ${pluginPath()}` : why, {
    prevents: 'all elements',
    fix: SETUP,
    essential: true,
  });

  const found = ELEMENTS.every(({ name }) => stock('gst-inspect-1.0', [name], false).status === 0);
  yield finding(
    'Plugin path',
    found,
    found ? 'GStreamer finds the plugin' : 'GStreamer does not find the plugin',
    {
      prevents: 'using the elements in gst-launch-1.0 and other programs; sdi-ts needs no path',
      fix: 'export GST_PLUGIN_PATH=$(sdi-ts plugin-path), or see docs/install.md',
    },
  );
}

function* codecFindings(): Generator<Finding> {
  const svt = hasElement('svtjpegxsenc') && hasElement('svtjpegxsdec');
  const found = builtInCodec
    ? `built-in${svt ? ', and SVT-JPEG-XS, which is the default' : ''}`
    : `${svt ? 'SVT-JPEG-XS' : 'none'}; this build leaves the built-in one out`;
  yield finding('JPEG XS codec', svt || builtInCodec !== undefined, found, {
    prevents: 'encoding and viewing TR-07; bars, recording and replay need none',
    fix: `Build gst-sdi-ts again without SDI_TS_CODEC=no. Or: ${GET_CODEC}`,
  });

  if (builtInCodec) {
    const { ok, why } = attempt(
      'videotestsrc num-buffers=1 ! jxsenc n-threads=2 ! jxsdec n-threads=2 ! fakesink',
    );
    yield finding('Built-in codec', ok, ok ? 'encodes and decodes' : why, {
      prevents: 'encoding and viewing TR-07 with jxsenc and jxsdec',
      fix: SETUP,
    });
  }
  if (svt && !hasProperty('svtjpegxsenc', 'coding-raw')) {
    const later = 'a later SVT-JPEG-XS and plugin, which have coding-raw: see docs/jpeg-xs.md';
    yield finding('JPEG XS raw mode', false, 'svtjpegxsenc cannot turn it off', {
      prevents: 'strictly conformant TR-07 from SVT-JPEG-XS',
      fix: builtInCodec ? `Send with --codec built-in, or build ${later}` : `Build ${later}`,
    });
  }
}

function* elementFindings(): Generator<Finding> {
  const lacking = [
    'videoconvert',
    'imagefreeze',
    'srtsink',
    'decklinkvideosrc',
    'avdec_mpeg2video',
  ].filter((name) => !hasElement(name));
  yield finding(
    'Stock plugins',
    lacking.length === 0,
    lacking.length === 0 ? 'base, good, bad and libav' : `no ${lacking.join(', ')}`,
    { prevents: 'pipelines with those elements', fix: GET_PLUGINS },
  );

  yield* codecFindings();

  let cards = 0;
  while (
    hasElement('decklinkvideosrc') &&
    ['decklinkvideosrc', 'decklinkvideosink'].some((factory) => opensCard(factory, cards))
  )
    cards++;
  yield finding('DeckLink', cards > 0, cards > 0 ? `devices 0 to ${cards - 1}` : 'no device', {
    prevents: 'SDI in and out',
    fix: GET_CARD,
  });
}

/** Asks real sockets on loopback what they were granted. */
async function socketFindings(): Promise<Finding[]> {
  const player = new Player('st2022src name=in port=0 ! st2022sink name=out async=false');
  let [size, offload] = [0, false];
  await player.play({ warning: () => undefined, tick: () => true }, () => {
    size = Number(player.stats('in')?.['buffer-size']);
    offload = player.stats('in')?.gro === true && player.stats('out')?.gso === true;
  });

  const limit = readFileSync('/proc/sys/net/core/rmem_max', 'utf8').trim();
  return [
    finding(
      'Socket buffers',
      size >= WANTED_BUFFER,
      `${(size / MIB).toFixed(1)} MiB for this user; net.core.rmem_max is ${limit}`,
      {
        prevents: 'receiving HD without loss when the machine is busy',
        fix: `sudo sysctl -w net.core.rmem_max=${WANTED_BUFFER}`,
      },
    ),
    finding('UDP GSO and GRO', offload, offload ? 'both' : 'not in this kernel', {
      prevents: 'RDD 37 HD and TR-07 UHD, which take too much CPU without',
      fix: 'Use Linux 5.0 or later',
    }),
  ];
}

async function examine(): Promise<Finding[]> {
  const findings = [...stockFindings()];
  try {
    register();
  } catch (error) {
    const found = (error as Error).message.split('. ')[0] ?? '';
    return [
      ...findings,
      finding('node-gtk', false, found, {
        prevents: 'send, receive, launch and the other checks',
        fix: SETUP,
        essential: true,
      }),
    ];
  }
  return [
    ...findings,
    finding('node-gtk', true, `works, on Node ${process.versions.node}`, {}),
    ...elementFindings(),
    ...(await socketFindings()),
  ];
}

export async function doctor({ json }: { json?: boolean }): Promise<number> {
  const findings = await examine();
  const lines = findings.flatMap(({ name, ok, found, prevents = '', fix = '' }) => [
    `${ok ? 'ok   ' : 'LACK '} ${name.padEnd(17)}${found}`,
    ...(ok ? [] : [`      Prevents: ${prevents}`, `      To do:    ${fix}`]),
  ]);
  console.log(json ? JSON.stringify(findings) : lines.join('\n'));
  return findings.some(({ essential }) => essential) ? Exit.failed : Exit.ok;
}
