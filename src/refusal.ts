/**
 * Input or settings that cannot be carried. The message is for the user: it names the cause and
 * the fix. In a pipeline it becomes the element's error, without a stack trace.
 */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}
