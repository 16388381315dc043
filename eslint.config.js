import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'build*', 'out'] },
  js.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['test/**', 'src/**/kernels/**', 'vitest.config.ts'],
    extends: [tseslint.configs.strictTypeChecked, tseslint.configs.stylisticTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowNumber: true, allowBoolean: true },
      ],
    },
  },
  {
    // Tests have no annotations to check by, and kernels are AssemblyScript.
    files: ['test/**/*.{ts,js}', 'src/**/kernels/**/*.ts', 'vitest.config.ts'],
    extends: [tseslint.configs.recommended],
    rules: { 'no-undef': 'off' },
  },
  {
    // TypeScript's parser knows no decorators on functions.
    files: ['src/**/kernels/**/*.ts'],
    processor: {
      meta: { name: 'assemblyscript' },
      preprocess: (source) => [source.replaceAll('@inline', '')],
      postprocess: (messages) => messages.flat(),
    },
  },
);
