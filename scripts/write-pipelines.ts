/** Writes pipelines/ from the recipes. */
import type { Codec } from '../src/pipeline/codec.js';
import { DECKLINK_VERSIONS } from '../src/pipeline/decklink.js';
import { quoteForShell, wordsOf, type Chain, type Pipeline } from '../src/pipeline/pipeline.js';
import { RECIPES, type Recipe } from '../src/pipeline/recipes.js';
import { generate, table } from './generated.js';

const SHORT_LINE = 90;

const [OLDEST, ...NEWER] = DECKLINK_VERSIONS;
const NEWS = {
  '1.28.0': 'From GStreamer 1.28 on, the card carries all ancillary packets',
  '1.29.1': 'From 1.29.1 on, its sink pairs the frames of the time code itself',
};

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

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

function assignmentOf({ chains, elements }: Pipeline): string[] {
  const rawMode =
    '# Where svtjpegxsenc has them, add coding-raw=false cap-compat=true: TR-07 has no raw mode.';
  const encodes = elements.some(({ factory }) => factory === 'svtjpegxsenc');
  return [
    ...(encodes ? [rawMode] : []),
    'pipeline=(',
    ...indented(chains.flatMap(linesOf).slice(1)),
    ')',
  ];
}

/** The pipeline for the oldest DeckLink plugin, with either codec if it needs one. */
function choiceOfCodec(recipe: Recipe): string[] {
  const assignment = (codec: Codec): string[] => assignmentOf(recipe.pipelineFor(codec, OLDEST));
  if (!recipe.builtIn) return assignment('svt');
  return [
    '# CODEC is built-in or svt. The default is SVT-JPEG-XS where it is installed.',
    ': "${CODEC:=$(gst-inspect-1.0 --atleast-version=1.0 svtjpegxsenc && echo svt || echo built-in)}"',
    'if [ "$CODEC" != svt ]; then',
    ...indented(assignment('built-in')),
    'else',
    ...indented(assignment('svt')),
    'fi',
  ];
}

/** Newer DeckLink plugins need the same pipeline with some of its properties exchanged. */
function upgradesOf(recipe: Recipe): string[] {
  return NEWER.flatMap((version, n) => {
    const before = recipe.pipelineFor('svt', DECKLINK_VERSIONS[n]).args;
    const edits = recipe
      .pipelineFor('svt', version)
      .args.flatMap((word, at) =>
        word === before[at] ? [] : `pipeline=("\${pipeline[@]/#${before[at] ?? ''}/${word}}")`,
      );
    if (edits.length === 0) return [];
    return [
      `# ${NEWS[version]}`,
      `if gst-inspect-1.0 --atleast-version=${version} decklinkvideosink; then`,
      ...indented(edits),
      'fi',
    ];
  });
}

function scriptOf(recipe: Recipe): string {
  return [
    '#!/bin/bash',
    `# ${recipe.title}. Written by \`npm run docs\`: copy it, and change the copy.`,
    `# The same as: ${commandOf(recipe)}`,
    ...choiceOfCodec(recipe),
    ...upgradesOf(recipe),
    `exec gst-launch-1.0 ${recipe.pipeline.writesFile ? '-e ' : ''}"$@" "\${pipeline[@]}"\n`,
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
