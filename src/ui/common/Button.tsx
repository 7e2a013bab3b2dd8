import type { LucideIcon } from 'lucide-react';
import type { KeyboardEvent, ReactNode, Ref } from 'react';
import { attempt } from '../store/notices.ts';

export interface ButtonProps {
  readonly children?: ReactNode;
  readonly icon?: LucideIcon;
  /** The name of a button that has only an icon. */
  readonly label?: string;
  /** The tooltip, where it should say more than `label`. */
  readonly hint?: string;
  readonly look?: 'quiet' | 'plain' | 'primary' | 'danger';
  readonly type?: 'submit' | 'button';
  readonly disabled?: boolean;
  readonly pressed?: boolean;
  readonly autoFocus?: boolean;
  readonly ref?: Ref<HTMLButtonElement>;
  /** Set on a button that opens a menu. */
  readonly menuOpen?: boolean;
  /** A failure is shown to the user. */
  readonly onPress?: () => unknown;
}

export function Button(props: ButtonProps): ReactNode {
  const {
    children,
    icon: Icon,
    label,
    hint = label,
    look = 'quiet',
    type = 'button',
    ref,
    menuOpen,
    disabled,
    pressed,
    autoFocus,
    onPress,
  } = props;
  const press = (): void => void (onPress && !disabled && attempt(onPress));
  // React Aria takes the click that a key makes for a screen reader's, and the menu's items then get no focus.
  const openByKey = (event: KeyboardEvent): void => {
    if (!['Enter', ' ', 'ArrowDown'].includes(event.key)) return;
    event.preventDefault();
    press();
  };
  // A disabled button keeps the focus, so that stepping to the end of a list or of the history does not lose it.
  return (
    <button
      type={type}
      ref={ref}
      className={`button ${look} ${children ? '' : 'icon-only'}`}
      aria-haspopup={menuOpen === undefined ? undefined : 'menu'}
      aria-expanded={menuOpen}
      title={hint}
      aria-label={label}
      aria-pressed={pressed}
      aria-disabled={disabled || undefined}
      autoFocus={autoFocus}
      onClick={press}
      onKeyDown={menuOpen === undefined ? undefined : openByKey}
    >
      {Icon && <Icon size={15} aria-hidden />}
      {children}
    </button>
  );
}

/** Text that jumps somewhere in the image. */
export function Link({
  children,
  onPress,
  label,
}: Pick<ButtonProps, 'children' | 'label'> & { readonly onPress: () => unknown }): ReactNode {
  return (
    <button type="button" className="link" aria-label={label} onClick={() => attempt(onPress)}>
      {children}
    </button>
  );
}
