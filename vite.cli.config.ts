import { defineConfig } from 'vite';

// One self-contained file, so the installed package has no dependencies to resolve.
export default defineConfig({
  publicDir: false,
  ssr: { noExternal: true },
  build: {
    ssr: 'src/cli/main.ts',
    outDir: 'dist/cli',
    target: 'node20',
    rolldownOptions: {
      output: { entryFileNames: 'blocklens.js', banner: '#!/usr/bin/env node', codeSplitting: false },
    },
  },
});
