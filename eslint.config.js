import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports run one way: each package may import only the packages listed for it. */
const mayImport = {
  base: [],
  ring: ['base'],
  'storage-node': ['base'],
  coordinator: ['base', 'ring', 'storage-node'],
  files: ['base', 'coordinator'],
  planner: ['base', 'ring', 'files'],
  workload: ['base', 'ring', 'coordinator', 'files', 'planner'],
  'redis-target': ['base', 'ring', 'coordinator', 'planner', 'workload'],
  simulation: ['base', 'ring', 'storage-node', 'coordinator', 'workload'],
  server: ['base', 'ring', 'coordinator'],
  report: ['base', 'files', 'workload'],
  web: ['base', 'ring', 'files', 'report'],
};

const layers = Object.entries(mayImport).map(([name, allowed]) => ({
  files: [`packages/${name}/src/**`],
  rules: {
    '@typescript-eslint/no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^@ringlab/(?!(${allowed.join('|')})(/|$))`,
            // The views show other packages' results, so they need those types and nothing more.
            allowTypeImports: name === 'report' || name === 'web',
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  globalIgnores(['**/dist/', '**/fixtures/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: ['**/test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // Among others, an error code that is not in `ErrorCode`.
      '@typescript-eslint/no-deprecated': 'error',
    },
  },
  layers,
);
