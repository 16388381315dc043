/** The script of a worker for any element. Each of our own has a bundle, which starts sooner. */
import { serve } from './serve.js';

import { pathToFileURL } from 'node:url';

import { loadElement } from './definition.js';

serve(await loadElement(pathToFileURL(process.argv[2] ?? '')));
