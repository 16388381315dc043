/** Stock GStreamer's command-line tools, with our plugin on their path. */
import { spawn, spawnSync } from 'node:child_process';

import { pluginPath } from '../../src/package-root.js';

export const ENV = {
  ...process.env,
  GST_PLUGIN_PATH: [pluginPath(), process.env.GST_PLUGIN_PATH].filter(Boolean).join(':'),
  G_DEBUG: 'fatal-criticals',
  LC_ALL: 'C.UTF-8',
};

export const words = (line) => line.trim().split(/\s+/);

export function run(command, args, options = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    timeout: 90_000,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 30,
    ...options,
    env: { ...ENV, ...options.env },
  });
  return { status, stdout, text: `${stdout?.length < 2 ** 24 ? stdout : ''}${stderr}` };
}

export const tryLaunch = (pipeline, options = {}) =>
  run('gst-launch-1.0', words(pipeline), options);

/** Runs a pipeline that must succeed. Returns what it wrote to standard output. */
export function launch(pipeline, options = {}) {
  const { status, stdout, text } = tryLaunch(`-q ${pipeline}`, options);
  if (status !== 0) throw new Error(`${pipeline}\nended with ${status}:\n${text.slice(-2000)}`);
  return stdout;
}

export const hasElement = (name) => run('gst-inspect-1.0', [name]).status === 0;

/** Starts a program that ends by itself within a minute, or is ended. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, {
    timeout: 60_000,
    killSignal: 'SIGKILL',
    ...options,
    env: { ...ENV, ...options.env },
  });
  let text = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (text += data));
  const ended = new Promise((resolve) => child.on('close', (status) => resolve({ status, text })));
  const says = async (pattern) => {
    await until(
      () => pattern.test(text),
      () => `${pattern} in:\n${text}`,
    );
    return pattern.exec(text);
  };
  return { child, ended, says };
}

export const startLaunch = (pipeline, options = {}) =>
  start('gst-launch-1.0', words(pipeline), options);

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function until(condition, describe = () => String(condition)) {
  for (const end = Date.now() + 30_000; !(await condition()); await sleep(20)) {
    if (Date.now() > end) throw new Error(`Gave up waiting for ${describe()}`);
  }
}

export function childrenOf(pid) {
  return words(run('pgrep', ['-P', String(pid), '-f', 'worker.js']).text)
    .filter(Boolean)
    .map(Number);
}

export const rawVideo = (format, width, height, more = '') =>
  `video/x-raw,format=${format},width=${width},height=${height},framerate=25/1${more}`;

/** SDI_TS_PEER is a command that runs programs in another installation: `chroot /some/debian-13`. */
export function runPeer(command, args, options = {}) {
  const [first, ...rest] = [
    ...words(process.env.SDI_TS_PEER ?? '').filter(Boolean),
    command,
    ...args,
  ];
  return run(first, rest, options);
}

/** Whether that, or else this machine, has GStreamer 1.26 or later. */
export const hasPeer =
  Number(/version 1\.(\d+)/.exec(runPeer('gst-launch-1.0', ['--version']).text)?.[1]) >= 26;
