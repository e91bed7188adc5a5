/** The sentence that a report leads with. */

import type { Advice } from '@ringlab/planner';
import type { Experiment, RunResult } from '@ringlab/workload';
import { adviceAnswer } from './planning/advice.js';
import { planningAnswer } from './planning/answers.js';
import type { PlanningResult } from './planning/sentences.js';
import { experimentAnswer } from './run/experiment.js';
import { runAnswer } from './run/sentences.js';
import { unstyled } from './text/styles.js';

export type Reportable = RunResult | Experiment | PlanningResult | Advice;

export function answer(result: Reportable): string {
  if (!('kind' in result)) return unstyled(runAnswer(result));
  if (result.kind === 'advice') return unstyled(adviceAnswer(result));
  return unstyled(result.kind === 'experiment' ? experimentAnswer(result) : planningAnswer(result));
}
