/** `npm run docs` */
import './write-pipelines.js';
import './write-reference.js';
