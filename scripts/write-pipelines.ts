/** Writes pipelines/ from the recipes. */
import { quoteForShell, wordsOf, type Chain } from '../src/pipeline/pipeline.js';
import { RECIPES, type Recipe } from '../src/pipeline/recipes.js';
import { generate, table } from './generated.js';

const SHORT_LINE = 90;

function commandOf({ command }: Recipe): string {
  return ['sdi-ts', ...command].map(quoteForShell).join(' ');
}

function linesOf({ comment, links }: Chain): string[] {
  const texts = links.map((link) => wordsOf(link).map(quoteForShell).join(' '));
  const oneLine = texts.join(' ! ');
  const lines =
    oneLine.length <= SHORT_LINE
      ? [oneLine]
      : texts.map((text, n) => (n === 0 ? text : `  ! ${text}`));
  return [...(comment ? ['', `# ${comment}`] : []), ...lines];
}

function scriptOf(recipe: Recipe): string {
  const { title, pipeline } = recipe;
  const encodes = pipeline.elements.some(({ factory }) => factory === 'svtjpegxsenc');
  return [
    '#!/bin/bash',
    `# ${title}. Written by \`npm run docs\`: copy it, and change the copy.`,
    `# The same as: ${commandOf(recipe)}`,
    ...(encodes
      ? [
          '# Where svtjpegxsenc has them, add coding-raw=false cap-compat=true: TR-07 has no raw mode.',
        ]
      : []),
    'pipeline=(',
    ...pipeline.chains
      .flatMap(linesOf)
      .slice(1)
      .map((line) => line && `  ${line}`),
    ')',
    `exec gst-launch-1.0 ${pipeline.writesFile ? '-e ' : ''}"$@" "\${pipeline[@]}"\n`,
  ].join('\n');
}

for (const recipe of RECIPES) generate(`pipelines/${recipe.name}.sh`, scriptOf(recipe), 0o755);

const rows = RECIPES.map((recipe) => [
  `[${recipe.name}.sh](${recipe.name}.sh)`,
  recipe.title,
  `\`${commandOf(recipe)}\``,
]);
generate(
  'pipelines/README.md',
  `${[
    '# Ready pipelines',
    '<!-- Written by `npm run docs` from src/pipeline/recipes.ts. Change that. -->',
    'Each script runs stock `gst-launch-1.0`, on loopback. [Pipelines](../docs/pipelines.md) explains them.',
    table(['Script', 'Job', 'The same as'], rows),
  ].join('\n\n')}\n`,
);
