import { Check, type LucideIcon } from 'lucide-react';
import { useRef, type ReactNode } from 'react';
import { Menu, MenuItem, MenuTrigger, Popover, Separator } from 'react-aria-components';
import { attempt } from '../store/notices.ts';
import { Button, type ButtonProps } from './Button.tsx';

export interface Command {
  readonly label: string;
  readonly icon?: LucideIcon;
  readonly keys?: string;
  readonly checked?: boolean;
  readonly disabled?: boolean;
  readonly run: () => unknown;
}

/** Groups of commands. Those that do not apply are `false`, and empty groups are left out. */
export type Commands = readonly (readonly (Command | false | undefined)[])[];

function Items({
  commands,
  label,
  onClose,
}: {
  readonly commands: () => Commands;
  readonly label?: string;
  readonly onClose?: () => void;
}): ReactNode {
  const groups = commands()
    .map((group) => group.filter((command) => !!command))
    .filter((group) => group.length > 0);
  return (
    <Menu className="menu" aria-label={label} autoFocus={onClose && 'first'} onClose={onClose}>
      {groups.flatMap((group, g) => [
        g > 0 && <Separator key={g} />,
        ...group.map(({ label: text, icon, keys, checked, disabled, run }, i) => {
          const Icon = checked ? Check : icon;
          return (
            <MenuItem key={`${g} ${i}`} textValue={text} isDisabled={disabled} onAction={() => attempt(run)}>
              <span className="menu-icon">{Icon && <Icon size={14} aria-hidden />}</span>
              <span className="clip">{text}</span>
              {checked && <span className="unseen">(chosen)</span>}
              {keys && <kbd aria-hidden>{keys}</kbd>}
            </MenuItem>
          );
        }),
      ])}
    </Menu>
  );
}

export function MenuButton({ commands, ...button }: ButtonProps & { readonly commands: () => Commands }): ReactNode {
  return (
    <MenuTrigger>
      <Button {...button} />
      <Popover className="popover" offset={4}>
        <Items commands={commands} />
      </Popover>
    </MenuTrigger>
  );
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export function ContextMenu({
  at,
  commands,
  onClose,
}: {
  readonly at?: Point;
  readonly commands: () => Commands;
  readonly onClose: () => void;
}): ReactNode {
  const anchor = useRef<HTMLSpanElement>(null);
  return (
    <>
      <span ref={anchor} className="menu-anchor" style={{ left: at?.x, top: at?.y }} />
      <Popover
        className="popover"
        triggerRef={anchor}
        isOpen={at !== undefined}
        onOpenChange={onClose}
        placement="bottom start"
        offset={2}
        aria-label="Actions"
      >
        <Items commands={commands} label="Actions" onClose={onClose} />
      </Popover>
    </>
  );
}
