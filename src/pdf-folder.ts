import manifest from 'pdfjs-dist/package.json' with { type: 'json' };

/** Where the files of pdf.js lie in the app. With the version in it, a stored copy is never stale. */
export const PDF_FOLDER = `pdfjs/${manifest.version}/`;
