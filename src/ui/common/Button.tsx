import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, Tooltip, TooltipTrigger } from 'react-aria-components';
import { attempt } from '../store/notices.ts';

export interface ButtonProps {
  readonly children?: ReactNode;
  readonly icon?: LucideIcon;
  /** The name of a button that has only an icon. */
  readonly label?: string;
  /** The tooltip, where it should say more than `label`. */
  readonly hint?: string;
  readonly look?: 'quiet' | 'plain' | 'primary' | 'danger';
  readonly type?: 'submit';
  readonly disabled?: boolean;
  readonly pressed?: boolean;
  readonly autoFocus?: boolean;
  /** A failure is shown to the user. */
  readonly onPress?: () => unknown;
}

export function Button({
  children,
  icon: Icon,
  label,
  hint = label,
  look = 'quiet',
  disabled,
  pressed,
  onPress,
  ...rest
}: ButtonProps): ReactNode {
  const button = (
    <AriaButton
      {...rest}
      className={`button ${look} ${children ? '' : 'icon-only'}`}
      aria-label={label}
      aria-pressed={pressed}
      isDisabled={disabled}
      onPress={onPress && (() => attempt(onPress))}
    >
      {Icon && <Icon size={15} aria-hidden />}
      {children}
    </AriaButton>
  );
  if (!hint) return button;
  return (
    <TooltipTrigger delay={600} closeDelay={0}>
      {button}
      <Tooltip className="tooltip" offset={6}>
        {hint}
      </Tooltip>
    </TooltipTrigger>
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
