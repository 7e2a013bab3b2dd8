import type { ReactNode } from 'react';
import { grouped, timeText } from '../../workers/client/shared.ts';
import { Empty } from '../common/Parts.tsx';
import { useSelection } from '../store/selection.ts';

type Reader = (view: DataView, littleEndian: boolean) => string;

/** The fewest digits that still give the same 32-bit number. */
function float32(value: number): string {
  const digits = [1, 2, 3, 4, 5, 6, 7, 8, 9].find((count) => Math.fround(Number(value.toPrecision(count))) === value);
  return String(digits ? Number(value.toPrecision(digits)) : value);
}

const READERS: readonly (readonly [name: string, bytes: number, read: Reader])[] = [
  ['Bits', 1, (view) => view.getUint8(0).toString(2).padStart(8, '0')],
  ['u8', 1, (view) => String(view.getUint8(0))],
  ['i8', 1, (view) => String(view.getInt8(0))],
  ['u16', 2, (view, little) => grouped(view.getUint16(0, little))],
  ['i16', 2, (view, little) => grouped(view.getInt16(0, little))],
  ['u32', 4, (view, little) => grouped(view.getUint32(0, little))],
  ['i32', 4, (view, little) => grouped(view.getInt32(0, little))],
  ['u64', 8, (view, little) => grouped(view.getBigUint64(0, little))],
  ['i64', 8, (view, little) => grouped(view.getBigInt64(0, little))],
  ['f32', 4, (view, little) => float32(view.getFloat32(0, little))],
  ['f64', 8, (view, little) => String(view.getFloat64(0, little))],
  ['Unix time', 4, (view, little) => timeText(view.getUint32(0, little) * 1000)],
];

/** The bytes at the start of the selection, read as numbers in both byte orders. */
export function Values(): ReactNode {
  const bytes = useSelection(({ focus }) => focus?.bytes);
  if (!bytes?.length) return <Empty>Pick a byte to read it as numbers.</Empty>;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return (
    <table className="values">
      <thead>
        <tr>
          <td />
          <th scope="col">Little-endian</th>
          <th scope="col">Big-endian</th>
        </tr>
      </thead>
      <tbody>
        {READERS.filter(([, length]) => length <= bytes.length).map(([name, , read]) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td>{read(view, true)}</td>
            <td>{read(view, false)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
