/** The thread on which the playground's placements live, since a million points take seconds. */

import { Experiment } from './experiment.js';
import type { Settings } from './settings.js';

const experiment = new Experiment();

// Whatever this throws reaches the page as an error event.
onmessage = ({ data }: MessageEvent<Settings>) => postMessage(experiment.run(data));
