/** Makes a value. It may give up, and give nothing, once `wanted` says no. */
export type Make<Value> = (wanted: () => boolean) => Promise<Value | undefined>;

export interface Request<Value> {
  readonly key: string;
  readonly make: Make<Value>;
  /** It goes before those that are not. */
  readonly urgent: boolean;
  readonly onReady: () => void;
}

export interface Limits<Value> {
  /** How many are made at once. */
  readonly lanes: number;
  /** The most that the kept values may weigh. Those used longest ago go first, and none that is in use. */
  readonly budget: number;
  readonly weigh: (value: Value) => number;
  readonly release: (value: Value) => void;
}

/** A bounded cache that fills itself for those who still wait. */
export class Loader<Value> {
  private readonly kept = new Map<string, Value>();
  private readonly requests = new Set<Request<Value>>();
  private readonly running = new Set<string>();
  private weight = 0;
  private closed = false;

  constructor(private readonly limits: Limits<Value>) {}

  get(key: string): Value | undefined {
    return this.kept.get(key);
  }

  /** Holds on to a value, or waits for it, until the function that this returns is called. `make` must not fail. */
  use(request: Request<Value>): () => void {
    const value = this.kept.get(request.key);
    if (value !== undefined && this.kept.delete(request.key)) this.kept.set(request.key, value);
    this.requests.add(request);
    // A screenful asks at once, and the urgent ones may come last.
    queueMicrotask(() => this.start());
    return () => void this.requests.delete(request);
  }

  private requestsFor(key: string): Request<Value>[] {
    return [...this.requests].filter((request) => request.key === key);
  }

  private start(): void {
    while (!this.closed && this.running.size < this.limits.lanes) {
      const waiting = [...this.requests].filter(({ key }) => !this.kept.has(key) && !this.running.has(key));
      const next = waiting.find(({ urgent }) => urgent) ?? waiting.at(0);
      if (!next) return;
      void this.run(next);
    }
  }

  private async run({ key, make }: Request<Value>): Promise<void> {
    this.running.add(key);
    const value = await make(() => this.requestsFor(key).length > 0);
    this.running.delete(key);
    if (value !== undefined) {
      this.kept.set(key, value);
      this.weight += this.limits.weigh(value);
      this.trim(this.closed ? 0 : this.limits.budget);
      for (const { onReady } of this.requestsFor(key)) onReady();
    }
    this.start();
  }

  private trim(budget: number): void {
    for (const [key, value] of this.kept) {
      if (this.weight <= budget) return;
      if (!this.closed && this.requestsFor(key).length > 0) continue;
      this.kept.delete(key);
      this.weight -= this.limits.weigh(value);
      this.limits.release(value);
    }
  }

  close(): void {
    this.closed = true;
    this.trim(0);
  }
}
