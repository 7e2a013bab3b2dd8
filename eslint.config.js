import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Forbids imports from the named layers. Types may still come from those in `typesOnly`. */
function layer(folder, forbidden, { typesOnly = [], node = false, rules = {} } = {}) {
  const message = 'Imports run one way: ui → workers → analysis → formats, and cli → analysis → formats.';
  const patterns = [
    ...forbidden.map((name) => ({ regex: `(^|/)${name}/`, message })),
    ...typesOnly.map((regex) => ({ regex, message, allowTypeImports: true })),
    ...(node ? [] : [{ regex: '^node:', message: 'Only the command line may use Node.' }]),
  ];
  return {
    files: [`src/${folder}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }], ...rules },
  };
}

const pure = {
  'no-restricted-globals': ['error', 'window', 'document', 'self', 'navigator', 'process', 'Buffer', 'Blob', 'fetch'],
};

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
  layer('formats', ['analysis', 'workers', 'ui', 'cli'], { rules: pure }),
  layer('analysis', ['workers', 'ui', 'cli'], { rules: pure }),
  layer('workers', ['ui', 'cli']),
  layer('cli', ['workers', 'ui'], { node: true }),
  layer('ui', ['cli'], { typesOnly: ['(^|/)(formats|analysis)/', '(^|/)workers/(?!client/)'] }),
);
