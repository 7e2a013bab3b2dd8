export interface Flags {
  readonly json?: boolean;
  readonly deleted?: boolean;
  readonly hash?: boolean;
  readonly all?: boolean;
  readonly out?: string;
  readonly from?: string;
  /** Each is `KEY=VALUE`. */
  readonly set?: readonly string[];
  readonly force?: boolean;
  readonly volume?: number;
  readonly id?: number;
  /** Each is a tag's text, or `group: text`. */
  readonly tag?: readonly string[];
}
