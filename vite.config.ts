import react from '@vitejs/plugin-react';
import { defineConfig, type Plugin } from 'vite';
import { VitePWA } from 'vite-plugin-pwa';
import { pdfFiles } from './scripts/pdf-files.ts';
import { CONTENT_POLICY, ISOLATION_HEADERS } from './src/headers.ts';

/** The page carries its own policy, for hosts that send none. The dev server's inline scripts would break under it. */
const contentPolicy: Plugin = {
  name: 'content-policy',
  apply: 'build',
  transformIndexHtml: () => [
    {
      tag: 'meta',
      attrs: { 'http-equiv': 'Content-Security-Policy', content: CONTENT_POLICY },
      injectTo: 'head-prepend',
    },
  ],
};

/** V8's hint to compile a script whole as it loads, while the user is still choosing a file, not piecemeal after. */
const eagerly = { output: { postBanner: '//# allFunctionsCalledOnLoad' } };

export default defineConfig({
  // Relative URLs let the built folder work under any path.
  base: './',
  build: {
    outDir: 'dist/app',
    // What the page needs at once is one script, which compresses better than the many parts that lazy ones share.
    rolldownOptions: {
      output: { ...eagerly.output, codeSplitting: { groups: [{ name: 'page', tags: ['$initial'] }] } },
    },
    target: 'es2023',
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 800,
    license: { fileName: 'licences.txt' },
  },
  worker: { format: 'es', rolldownOptions: eagerly },
  server: { host: '127.0.0.1', headers: ISOLATION_HEADERS },
  preview: { host: '127.0.0.1', headers: ISOLATION_HEADERS },
  plugins: [
    react(),
    contentPolicy,
    pdfFiles(),
    VitePWA({
      strategies: 'injectManifest',
      srcDir: 'src/workers',
      filename: 'service.worker.ts',
      injectRegister: false,
      injectManifest: {
        globPatterns: ['**/*.{html,js,css,woff2,svg,png,gz}'],
        globIgnores: ['pdfjs/**'],
        rollupFormat: 'iife',
      },
      manifest: {
        name: 'Blocklens',
        short_name: 'Blocklens',
        description: 'See what every byte of a disk image is for.',
        theme_color: '#1b2028',
        background_color: '#14171c',
        icons: [{ src: 'icon.svg', sizes: 'any', type: 'image/svg+xml' }],
      },
    }),
  ],
});
