/** `sdi-ts launch` */
import { register } from '../elements.js';
import { interrupted } from './interrupt.js';
import { Player } from './player.js';
import { say } from './terminal.js';

export async function launch(
  words: readonly string[],
  { messages }: { messages?: boolean },
): Promise<void> {
  register();
  // As in gst-launch-1.0, one of several arguments may be a property whose value has spaces.
  const word = (text: string): string =>
    words.length > 1 && !text.includes('"') ? text.replace(/(?<=^[\w:-]+=.*) /g, '\\ ') : text;
  await new Player(words.map(word).join(' ')).play({
    warning(text) {
      say(`Warning: ${text}`);
    },
    message(message) {
      if (messages) say(String(message));
    },
    tick: interrupted,
  });
}
