export interface FileType {
  readonly title: string;
  readonly mime: string;
  /** Without the dot. */
  readonly extension: string;
}

export const fileType = (title: string, mime: string, extension: string): FileType => ({ title, mime, extension });

export const JPEG = fileType('JPEG picture', 'image/jpeg', 'jpg');
export const PNG = fileType('PNG picture', 'image/png', 'png');
export const GIF = fileType('GIF picture', 'image/gif', 'gif');
export const PDF = fileType('PDF document', 'application/pdf', 'pdf');
export const ZIP = fileType('ZIP archive', 'application/zip', 'zip');
export const GZIP = fileType('gzip archive', 'application/gzip', 'gz');
export const WAV = fileType('WAV sound', 'audio/wav', 'wav');
export const WEBP = fileType('WebP picture', 'image/webp', 'webp');
export const AVI = fileType('AVI video', 'video/x-msvideo', 'avi');
export const BMP = fileType('BMP picture', 'image/bmp', 'bmp');
export const MP3 = fileType('MP3 sound', 'audio/mpeg', 'mp3');
export const FLAC = fileType('FLAC sound', 'audio/flac', 'flac');
export const MPEG = fileType('MPEG video', 'video/mpeg', 'mpg');
export const SEVEN_ZIP = fileType('7-Zip archive', 'application/x-7z-compressed', '7z');
export const SQLITE = fileType('SQLite database', 'application/vnd.sqlite3', 'sqlite');

const OFFICE = 'application/vnd.openxmlformats-officedocument';
const OPEN_DOCUMENT = 'application/vnd.oasis.opendocument';

const BY_FOLDER = new Map([
  ['word', fileType('Word document', `${OFFICE}.wordprocessingml.document`, 'docx')],
  ['xl', fileType('Excel workbook', `${OFFICE}.spreadsheetml.sheet`, 'xlsx')],
  ['ppt', fileType('PowerPoint presentation', `${OFFICE}.presentationml.presentation`, 'pptx')],
]);

const SELF_DECLARED = [
  fileType('OpenDocument text', `${OPEN_DOCUMENT}.text`, 'odt'),
  fileType('OpenDocument spreadsheet', `${OPEN_DOCUMENT}.spreadsheet`, 'ods'),
  fileType('OpenDocument presentation', `${OPEN_DOCUMENT}.presentation`, 'odp'),
  fileType('OpenDocument drawing', `${OPEN_DOCUMENT}.graphics`, 'odg'),
  fileType('EPUB book', 'application/epub+zip', 'epub'),
];

/** Tells, from the members of a ZIP archive as they come, which kind of document it is. */
export class ZipKind {
  private declared?: FileType;
  private byFolder?: FileType;
  private isPackage = false;

  /** `start` gives the first bytes of the member as stored, one character for each. */
  see(name: string, start: () => string): void {
    if (name === 'mimetype') {
      const text = start();
      this.declared ??= SELF_DECLARED.find(({ mime }) => text.startsWith(mime));
    }
    // A folder named `word` alone does not make a document: every Office package has one of these two.
    this.isPackage ||= name === '[Content_Types].xml' || name === '_rels/.rels';
    if (name.includes('/')) this.byFolder ??= BY_FOLDER.get(name.slice(0, name.indexOf('/')));
  }

  get type(): FileType {
    return this.declared ?? (this.isPackage ? this.byFolder : undefined) ?? ZIP;
  }
}
