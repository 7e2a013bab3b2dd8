export interface Sample {
  /** The file in `samples/`, without `.gz`. `scripts/make-samples.ts` writes it. */
  readonly file: string;
  readonly title: string;
  readonly lookFor: string;
}

export const SAMPLES: readonly Sample[] = [
  {
    file: 'fat-card.img',
    title: 'FAT',
    lookFor: 'A camera card with deleted photos, a file in several pieces, and a note hidden in slack.',
  },
  {
    file: 'exfat-card.img',
    title: 'exFAT',
    lookFor: 'A deleted folder of photos, and a deleted log in pieces whose old chain is still in the FAT.',
  },
  {
    file: 'ntfs.img',
    title: 'NTFS',
    lookFor: 'A deleted photo, a named stream, a compressed log, and a recycle bin that knows where its file was.',
  },
  {
    file: 'ext4.img',
    title: 'ext4',
    lookFor: 'Deleted photos that only the journal remembers, and links from each of its blocks to their homes.',
  },
  {
    file: 'disc.iso',
    title: 'ISO 9660',
    lookFor: 'A second session hides a photo that the first still has. Open the EFI boot image inside.',
  },
  {
    file: 'esp32.bin',
    title: 'littlefs',
    lookFor: 'An ESP32 flash dump whose logs keep every older version of its settings.',
  },
  {
    file: 'fat-sl.img',
    title: 'FAT-SL',
    lookFor: 'Zoom into a data file to see the ends packed in it, and walk the span lists.',
  },
  {
    file: 'elifs.img',
    title: 'elifs',
    lookFor: 'A deleted record that a smaller file has reused, leaving a nameless remainder.',
  },
  {
    file: 'sfs.sfs',
    title: 'SFS',
    lookFor: 'An append-only stream: every replaced file is still there, marked invalid.',
  },
  {
    file: 'sffs.img',
    title: 'sffs',
    lookFor: 'Step along the free chain, and see deleted files rebuilt from its blocks.',
  },
  {
    file: 'ember.img',
    title: 'Ember',
    lookFor: 'No folders: browse by tag. Look in the bin, and follow the garbage stack.',
  },
];
