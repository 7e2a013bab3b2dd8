/** An edit that cannot be done. Its message is for the user and names the cause. Throwing it discards the draft. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}
