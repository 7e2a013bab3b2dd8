import { flushSync } from 'react-dom';
import { counted } from '../../workers/client/shared.ts';
import { complain } from './notices.ts';

type Stroke = KeyboardEvent | { readonly pasted: string };

/** The strokes that wait, oldest first, and how many things they wait for. */
const strokes: Stroke[] = [];
let holds = 0;
let listening: AbortController | undefined;

const isCommand = ({ ctrlKey, metaKey, altKey }: KeyboardEvent): boolean => (ctrlKey && !altKey) || metaKey;

const isCharacter = ({ key }: KeyboardEvent): boolean => [...key].length === 1;

const CARET_MOVES: Readonly<Record<string, [direction: string, unit: string]>> = {
  ArrowLeft: ['left', 'character'],
  ArrowRight: ['right', 'character'],
  Home: ['backward', 'lineboundary'],
  End: ['forward', 'lineboundary'],
};

/** A key that the page made has no default action, so a text box gets the common ones from here. */
function editText(box: HTMLInputElement | HTMLTextAreaElement, stroke: Stroke): void {
  if ('pasted' in stroke) document.execCommand('insertText', false, stroke.pasted);
  else if (isCharacter(stroke) && !isCommand(stroke)) document.execCommand('insertText', false, stroke.key);
  else if (stroke.key === 'Backspace') document.execCommand('delete');
  else if (stroke.key === 'Delete') document.execCommand('forwardDelete');
  else if (stroke.key === 'Enter') box.form?.requestSubmit();
  else if (isCommand(stroke) && stroke.key === 'a') box.select();
  else if (stroke.key in CARET_MOVES)
    getSelection()?.modify(stroke.shiftKey ? 'extend' : 'move', ...CARET_MOVES[stroke.key]);
}

function replay(stroke: Stroke): void {
  const target = document.activeElement ?? document.body;
  const event =
    'pasted' in stroke
      ? Object.assign(new Event('paste', { bubbles: true }), { clipboardData: { getData: () => stroke.pasted } })
      : new KeyboardEvent('keydown', stroke);
  const isText = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;
  if (target.dispatchEvent(event) && isText) editText(target, stroke);
}

function stopListening(): void {
  listening?.abort();
  [listening, holds] = [undefined, 0];
}

/** The user has turned to something else, or the place that the keys were meant for has not come. */
function drop(): void {
  stopListening();
  const { length } = strokes.splice(0);
  if (length > 0)
    complain(`${counted(length, 'key')} typed ahead had no effect, because the step before had not finished.`);
}

/** Keeps a key or a paste for later. Call it before `holdKeys` for the one that was found to be too early. */
export function keep(event: KeyboardEvent | ClipboardEvent): void {
  event.preventDefault();
  event.stopPropagation();
  const stroke = 'key' in event ? event : { pasted: event.clipboardData?.getData('text') ?? '' };
  // While keys are held this is the newest. Otherwise it is the first, or one that was being replayed.
  if (listening) strokes.push(stroke);
  else strokes.unshift(stroke);
}

/** Whether a key can wait its turn. The rest belong to the browser, or as Ctrl+V does, lead to an event that can. */
export function canWait(event: KeyboardEvent): boolean {
  if (isCommand(event) && isCharacter(event)) return /^[abcfgsyz]$/i.test(event.key);
  return isCharacter(event) || /^(Arrow|Page|Home|End|Enter|Backspace|Delete|F2|F6)/.test(event.key);
}

function onKeyDown(event: KeyboardEvent, submitted: boolean): void {
  if (event.key === 'Escape' || event.key === 'Tab') drop();
  else if (submitted && event.key === 'Enter' && strokes.length === 0) event.preventDefault();
  else if (canWait(event)) keep(event);
}

/**
 * Makes keys wait until `step` has put the keyboard where they are meant to go, then plays them there in order. If it
 * fails, or the user presses Escape or Tab or clicks, they are dropped with a message. After a form was
 * `submitted`, Enter again is impatience, and not meant for what comes next.
 */
export async function holdKeys<Result>(step: Promise<Result>, submitted = false): Promise<Result> {
  if (!listening) {
    listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    addEventListener('keydown', (event) => onKeyDown(event, submitted), options);
    addEventListener('paste', keep, options);
    addEventListener('pointerdown', drop, options);
  }
  const mine = listening;
  holds++;
  try {
    const result = await step;
    if (listening === mine && --holds === 0) {
      flushSync(stopListening);
      while (!listening && strokes.length > 0) flushSync(() => replay(strokes.shift() as Stroke));
    }
    return result;
  } catch (error) {
    if (listening === mine) drop();
    throw error;
  }
}
