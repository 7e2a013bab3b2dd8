import { Check, type LucideIcon } from 'lucide-react';
import { useRef, useState, type ReactNode, type RefObject } from 'react';
import { Menu, MenuItem, Popover, Separator } from 'react-aria-components';
import { closeOverlay } from '../store/dialogs.ts';
import { attempt } from '../store/notices.ts';
import { Button, type ButtonProps } from './Button.tsx';

export interface Command {
  readonly label: string;
  readonly icon?: LucideIcon;
  readonly keys?: string;
  readonly checked?: boolean;
  readonly disabled?: boolean;
  /** The label is a sentence that explains the commands below it, and is shown whole. */
  readonly remark?: boolean;
  readonly run: () => unknown;
}

/** Groups of commands. Those that do not apply are `false`, and empty groups are left out. */
export type Commands = readonly (readonly (Command | false | undefined)[])[];

interface MenuProps {
  readonly commands: () => Commands;
  readonly onClose: () => void;
}

/** It exists only while it is open: a dozen closed menus would be a good part of the time to the first screen. */
function OpenMenu({
  commands,
  onClose,
  anchor,
}: MenuProps & { readonly anchor: RefObject<Element | null> }): ReactNode {
  const groups = commands()
    .map((group) => group.filter((command) => !!command))
    .filter((group) => group.length > 0);
  const close = (): void => closeOverlay(onClose);
  return (
    <Popover
      className="popover"
      triggerRef={anchor}
      isOpen
      onOpenChange={close}
      placement="bottom start"
      offset={3}
      aria-label="Commands"
    >
      <Menu className="menu" aria-label="Commands" autoFocus="first" shouldFocusWrap onClose={close}>
        {groups.flatMap((group, g) => [
          g > 0 && <Separator key={g} />,
          ...group.map(({ label, icon, keys, checked, disabled, remark, run }, i) => {
            const Icon = checked ? Check : icon;
            return (
              <MenuItem key={`${g} ${i}`} textValue={label} isDisabled={disabled} onAction={() => attempt(run)}>
                <span className="menu-icon">{Icon && <Icon size={14} aria-hidden />}</span>
                <span className={remark ? 'remark' : 'clip'}>{label}</span>
                {checked && <span className="unseen">(chosen)</span>}
                {keys && <kbd aria-hidden>{keys}</kbd>}
              </MenuItem>
            );
          }),
        ])}
      </Menu>
    </Popover>
  );
}

export function MenuButton({ commands, ...button }: ButtonProps & Pick<MenuProps, 'commands'>): ReactNode {
  const anchor = useRef<HTMLButtonElement>(null);
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button {...button} ref={anchor} menuOpen={open} onPress={() => setOpen(true)} />
      {open && <OpenMenu anchor={anchor} commands={commands} onClose={() => setOpen(false)} />}
    </>
  );
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export function ContextMenu({ at, ...menu }: MenuProps & { readonly at?: Point }): ReactNode {
  const anchor = useRef<HTMLSpanElement>(null);
  return (
    <>
      <span ref={anchor} className="menu-anchor" style={{ left: at?.x, top: at?.y }} />
      {at && <OpenMenu anchor={anchor} {...menu} />}
    </>
  );
}
