const EXTENSIONS = {
  picture:
    'jpg jpeg jpe jfif png gif webp avif heic heif jxl bmp ico tif tiff svg psd xcf pnm thm ' +
    'dng cr2 cr3 crw nef nrw arw sr2 srf orf raf rw2 pef srw x3f 3fr raw',
  video: 'mp4 m4v mov avi mkv webm mpg mpeg mts m2ts 3gp wmv ogv flv lrv',
  sound: 'mp3 m4a aac wav flac ogg oga opus aif aiff wma amr mid',
  document: 'pdf txt md rtf csv doc docx xls xlsx ppt pptx odt ods odp odg epub ps htm html xml json log eml msg',
  archive: 'zip 7z rar tar gz tgz bz2 xz zst cab iso jar',
};

/** What a user would call a file, going by its name. */
export type Family = keyof typeof EXTENSIONS | 'other';

const FAMILIES = new Map(
  Object.entries(EXTENSIONS).flatMap(([family, all]) => all.split(' ').map((one) => [one, family as Family])),
);

/** In lower case and without the dot, or empty. */
export const extensionOf = (name: string): string => /.\.([^.]{1,12})$/s.exec(name)?.[1].toLowerCase() ?? '';

export const familyOf = (extension: string): Family => FAMILIES.get(extension) ?? 'other';
