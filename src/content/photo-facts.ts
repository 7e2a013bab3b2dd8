import { timeText } from '../core/bytes/display.ts';
import { parseDate, type Directories, type Directory, type Field } from './exif.ts';

const TAGS = {
  make: 271,
  model: 272,
  orientation: 274,
  changed: 306,
  exposure: 33434,
  aperture: 33437,
  speed: 34855,
  taken: 36867,
  zone: 36881,
  focalLength: 37386,
  lens: 42036,
};

/** What the camera noted. Times are as its clock had them. */
export interface PhotoFacts {
  /** Exif's number for how the stored picture is turned and mirrored, from 1 to 8. */
  readonly orientation?: number;
  readonly taken?: string;
  /** Only if it does not say when it was taken. Editing a picture sets this. */
  readonly changed?: string;
  readonly camera?: string;
  readonly lens?: string;
  /** `1/250 s, f/2.8, ISO 100, 35 mm` */
  readonly exposure?: string;
}

/** A directory, and the block in which its offsets count. */
export type Tags = readonly [Directories, Directory | undefined];

const text = ([block, directory]: Tags, tag: number): string => block.text(directory?.fields.get(tag));

/** Of a whole number or a fraction. 0 if there is none. */
function number([block, directory]: Tags, tag: number): number {
  const field = directory?.fields.get(tag);
  if (!field || field.valueBytes < 8) return field ? block.value(field) : 0;
  const halves: Field = { ...field, valueBytes: 4 };
  const below = block.value(halves, 1);
  return below && block.value(halves, 0) / below;
}

function dateText(tags: Tags, tag: number): string | undefined {
  const time = parseDate(text(tags, tag));
  return time === undefined ? undefined : timeText(time);
}

/** Many models repeat their maker: `NIKON CORPORATION`, `NIKON D90`. */
function cameraText(make: string, model: string): string {
  return model.toLowerCase().startsWith(make.split(' ')[0].toLowerCase()) ? model : `${make} ${model}`.trim();
}

function exposureText(exif: Tags): string {
  const [seconds, aperture, speed, focal] = [TAGS.exposure, TAGS.aperture, TAGS.speed, TAGS.focalLength].map((tag) =>
    number(exif, tag),
  );
  const short = (value: number): number => Number(value.toFixed(1));
  return [
    seconds && (seconds > 0.25 ? `${short(seconds)} s` : `1/${Math.round(1 / seconds)} s`),
    aperture && `f/${short(aperture)}`,
    speed && `ISO ${speed}`,
    focal && `${short(focal)} mm`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function photoFacts(main: Tags, exif: Tags): PhotoFacts {
  const [orientation, taken, zone] = [
    number(main, TAGS.orientation),
    dateText(exif, TAGS.taken),
    text(exif, TAGS.zone),
  ];
  return {
    orientation: Number.isInteger(orientation) && orientation >= 1 && orientation <= 8 ? orientation : undefined,
    taken: taken && /^[+-]\d\d:\d\d$/.test(zone) ? `${taken} ${zone}` : taken,
    changed: taken ? undefined : dateText(main, TAGS.changed),
    camera: cameraText(text(main, TAGS.make), text(main, TAGS.model)) || undefined,
    lens: text(exif, TAGS.lens) || undefined,
    exposure: exposureText(exif) || undefined,
  };
}
