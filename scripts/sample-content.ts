// The pictures, sound and text in the samples. All are computed here, so they are ours and always the same.
import { zlibSync } from 'fflate';
import jpeg from 'jpeg-js';
import { crc32 } from '../src/codecs/crc.ts';
import { encodeInt } from '../src/core/bytes/integers.ts';
import { ascii } from '../src/core/bytes/text.ts';

type Colour = readonly [number, number, number];

const SKIES = {
  dawn: [
    [58, 66, 138],
    [255, 176, 130],
    [46, 40, 84],
  ],
  noon: [
    [52, 132, 222],
    [198, 230, 250],
    [26, 92, 72],
  ],
  dusk: [
    [44, 24, 84],
    [244, 104, 84],
    [28, 16, 44],
  ],
  night: [
    [6, 10, 36],
    [52, 84, 140],
    [4, 10, 22],
  ],
  desert: [
    [70, 150, 200],
    [250, 228, 180],
    [150, 74, 34],
  ],
} as const satisfies Record<string, readonly Colour[]>;

export type Sky = keyof typeof SKIES;

const mix = (a: Colour, b: Colour, t: number): Colour => [
  a[0] + (b[0] - a[0]) * t,
  a[1] + (b[1] - a[1]) * t,
  a[2] + (b[2] - a[2]) * t,
];

/** RGBA pixels of hills under a sun. */
function landscape(sky: Sky, width: number, height: number): Uint8Array {
  const [top, horizon, ground] = SKIES[sky];
  const seed = Object.keys(SKIES).indexOf(sky) + 1;
  const cover = (distance: number): number => Math.max(0, Math.min(1, distance * height + 0.5));
  const pixels = new Uint8Array(width * height * 4).fill(255);
  for (let i = 0; i < width * height; i++) {
    const [x, y] = [(i % width) / height, Math.floor(i / width) / height];
    let colour = mix(top, horizon, Math.min(1, y * 1.6));
    colour = mix(colour, [255, 248, 222], cover(0.09 - Math.hypot(x - 0.22 * seed, y - 0.3)));
    for (let ridge = 1; ridge <= 4; ridge++) {
      const line =
        0.38 + ridge * 0.12 + 0.07 * Math.sin(x * (2 + ridge) + seed * ridge) + 0.02 * Math.sin(x * 13 + ridge * 5);
      colour = mix(colour, mix(horizon, ground, 0.2 + ridge / 5), cover(y - line));
    }
    pixels.set(colour, i * 4);
  }
  return pixels;
}

export const photo = (sky: Sky, width = 480): Uint8Array => {
  const height = (width * 2) / 3;
  return jpeg.encode({ data: landscape(sky, width, height), width, height }, 88).data;
};

export function drawing(sky: Sky, width = 240): Uint8Array {
  const height = (width * 2) / 3;
  const pixels = landscape(sky, width, height);
  const rows = Array.from({ length: height }, (_, y) => [
    Uint8Array.of(0),
    pixels.subarray(y * width * 4, (y + 1) * width * 4),
  ]);
  const u32 = (value: number): Uint8Array => encodeInt(4, value, false);
  const chunk = (type: string, ...data: Uint8Array[]): Uint8Array => {
    const body = Buffer.concat([ascii(type), ...data]);
    return Buffer.concat([u32(body.length - 4), body, u32(crc32(body))]);
  };
  return Buffer.concat([
    ascii('\x89PNG\r\n\x1a\n'),
    chunk('IHDR', u32(width), u32(height), Uint8Array.of(8, 6, 0, 0, 0)),
    chunk('IDAT', zlibSync(Buffer.concat(rows.flat()))),
    chunk('IEND'),
  ]);
}

/** A WAV file of fading notes. */
export function chime(...pitches: number[]): Uint8Array {
  const [rate, each] = [11025, 4400];
  const samples = Uint8Array.from({ length: each * pitches.length }, (_, i) => {
    const time = (i % each) / rate;
    return 128 + 90 * Math.exp(-7 * time) * Math.sin(2 * Math.PI * pitches[Math.floor(i / each)] * time);
  });
  const format = [
    [4, 16],
    [2, 1],
    [2, 1],
    [4, rate],
    [4, rate],
    [2, 1],
    [2, 8],
  ].map(([length, value]) => encodeInt(length, value));
  return Buffer.concat([
    ascii('RIFF'),
    encodeInt(4, 36 + samples.length),
    ascii('WAVEfmt '),
    ...format,
    ascii('data'),
    encodeInt(4, samples.length),
    samples,
  ]);
}

export function weatherLog(days: number): string {
  const line = (day: number): string => {
    const date = new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
    return `${date},${(11 - 9 * Math.cos(day / 58) + 3 * Math.sin(day * 1.7)).toFixed(1)},${Math.round(1013 + 14 * Math.sin(day / 3))}\n`;
  };
  return `date,celsius,hPa\n${Array.from({ length: days }, (_, day) => line(day)).join('')}`;
}
