import type { ByteSource } from '../bytes/source.ts';
import type { Setting, Settings } from './format.ts';

export type ActionField =
  | Setting
  | ({ readonly key: string; readonly label: string; readonly hint?: string } &
      /** Text of several lines. */
      (
        | { readonly type: 'lines'; readonly initial: string }
        /** For a new file in the folder that offers the action. It is checked as the name of an added file is. */
        | { readonly type: 'name'; readonly initial: string }
        /** An action has at most one. It may be left empty. */
        | { readonly type: 'file' }
      ));

/** An edit that only some formats have, as plain data. One dialog shows them all, and `Writer.act` runs them. */
export interface Action {
  /** The format's writer knows what it means. */
  readonly id: string;
  /** For the menu and the history: `Append to the file`. */
  readonly title: string;
  /** For the button: `Append`. */
  readonly verb: string;
  /** What it does, and what is lost by it. */
  readonly about: string;
  readonly fields: readonly ActionField[];
}

export interface ActionInput {
  /** By key, for every field but a file. */
  readonly values: Settings;
  readonly content?: ByteSource;
}
