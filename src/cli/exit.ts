/** How the command ends. */

export const Exit = { ok: 0, failed: 1, refused: 2, nothingArrived: 3 } as const;

/** Ends the command with this message and status. A Refusal ends it with `Exit.refused`. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: number = Exit.failed,
  ) {
    super(message);
  }
}
