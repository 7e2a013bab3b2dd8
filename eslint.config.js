import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** A folder of `src` imports only from those before it. These hold no DOM and no Node, so app and command share them. */
const PURE = ['core', 'codecs', 'content', 'recovery', 'containers', 'formats', 'disk', 'analysis'];
const LAYERS = [...PURE, 'workers', 'cli', 'ui'];

/** The formats that another format is built on. No other format may import a second one. */
const BUILT_ON = { 'fat-sl': ['fat'], esp32: ['fat', 'partitions'] };

const FORMATS = readdirSync(new URL('src/formats', import.meta.url)).filter((name) => !name.includes('.'));

const upInto = (folders) => `^(\\.\\./)+(${folders.join('|')})/`;

function layer(name, more = [], folder = name) {
  const message = `Imports run one way. Each folder may use those before it: ${LAYERS.join(', ')}.`;
  const later = LAYERS.slice(LAYERS.indexOf(name) + 1);
  const patterns = [
    ...(later.length > 0 ? [{ regex: upInto(later), message }] : []),
    ...(name === 'cli' ? [] : [{ regex: '^node:', message: 'Only the command line may use Node.' }]),
    ...more,
  ];
  const platform = ['window', 'document', 'self', 'navigator', 'process', 'Buffer', 'Blob', 'fetch'];
  return {
    files: [`src/${folder}/**`],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': PURE.includes(name) ? ['error', ...platform] : 'off',
    },
  };
}

function format(name) {
  const others = FORMATS.filter((other) => other !== name && !BUILT_ON[name]?.includes(other));
  const message = 'A format imports another only where it is built on it. Share the code from a folder above.';
  return layer('formats', [{ regex: upInto(others), message }], `formats/${name}`);
}

export default tseslint.config(
  { ignores: ['dist', 'test-results', '.bench'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: { ...globals.browser, ...globals.node } },
    // A generator with nothing slow to do still has to fit the `Work` type.
    rules: { 'require-yield': 'off', '@typescript-eslint/no-invalid-void-type': 'off' },
  },
  {
    files: ['src/**', 'scripts/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/ui/**'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  [...PURE, 'workers'].map((name) => layer(name)),
  FORMATS.map(format),
  layer('cli', [{ regex: upInto(['workers']), message: 'The workers need a browser.' }]),
  layer('ui', [
    { regex: upInto(['cli']), message: 'The command line needs Node.' },
    {
      regex: `${upInto(PURE)}|(^|/)workers/(?!client/)`,
      allowTypeImports: true,
      message: 'The page takes only types from the engine. Values come through workers/client.',
    },
  ]),
);
