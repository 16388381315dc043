/** Messages for people, on standard error, above one line that keeps changing. */
const { stderr } = process;
const CLEAR_LINE = '\r\x1b[K';

export const isTerminal = stderr.isTTY;

export function say(text: string): void {
  stderr.write(`${isTerminal ? CLEAR_LINE : ''}${text}\n`);
}

/** Replaces the changing line. A log gets nothing. */
export function show(text: string): void {
  if (isTerminal) stderr.write(CLEAR_LINE + text.slice(0, (stderr.columns || 80) - 1));
}
