/** Two hosts in network namespaces of their own, joined by links `red` and `blue`. */
import { run, words } from './gst.js';

const names = { sender: `sdi-ts-${process.pid}-s`, receiver: `sdi-ts-${process.pid}-r` };

export const canMakeHosts = run('unshare', ['--net', '--mount', 'true']).status === 0;

function ip(line) {
  const { status, text } = run('ip', words(line));
  if (status !== 0) throw new Error(`ip ${line}: ${text}`);
}

/** The command line that runs a program on a host. */
export const on = (host, ...command) => ['ip', ['netns', 'exec', names[host], ...command]];
export const ipOn = (host, line) => ip(`-n ${names[host]} ${line}`);

/** Link `red` has 198.18.0.x and fd18::x, link `blue` 198.18.1.x; the sender is 1 and the receiver 2. */
export function makeHosts() {
  for (const name of Object.values(names)) ip(`netns add ${name}`);
  ['red', 'blue'].forEach((link, n) => {
    ipOn('sender', `link add ${link} type veth peer name ${link} netns ${names.receiver}`);
    ['sender', 'receiver'].forEach((host, h) => {
      ipOn(host, `address add 198.18.${n}.${h + 1}/24 dev ${link}`);
      if (n === 0) ipOn(host, `address add fd18::${h + 1}/64 dev ${link} nodad`);
      ipOn(host, `link set ${link} up`);
    });
  });
  return () => Object.values(names).forEach((name) => ip(`netns delete ${name}`));
}

/** Replaces the rules for what reaches the receiver. */
export function filterInput(...rules) {
  const input = `flush ruleset\ntable inet t {\nchain input {\ntype filter hook input priority 0\n${rules.join('\n')}\n}\n}\n`;
  const { status, text } = run(...on('receiver', 'nft', '-f', '-'), { input });
  if (status !== 0) throw new Error(text);
}
