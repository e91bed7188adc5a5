/** Draws the result that the report's file carries. */

import { adviceQuestion, answer, question, type Reportable, unstyled } from '@ringlab/report';
import type { Report } from '../../index.js';
import { h, type Child } from '../dom.js';
import { showPage } from '../views/frame.js';
import { about, card, hint } from '../views/parts.js';
import { adviceReport } from './advice.js';
import { cacheReport } from './caches.js';
import { comparisonReport } from './comparison.js';
import { planReport } from './plan.js';
import { experimentReport, runReport, runSubject } from './run.js';
import { sweepReport } from './sweep.js';

showPage('report', undefined, () => {
  const report = JSON.parse(document.getElementById('report')?.textContent ?? '') as Report;
  return [
    h('h1', {}, answer(report.result)),
    about(subjectOf(report.result), body(report.result)),
    howToRepeat(report),
  ];
});

function subjectOf(result: Reportable): string {
  if (!('kind' in result)) return runSubject(result);
  if (result.kind === 'experiment') return result.script.name;
  return unstyled(
    result.kind === 'advice' ? `Modelled. ${adviceQuestion(result)}` : question(result),
  );
}

function body(result: Reportable): Child {
  if (!('kind' in result)) return runReport(result);
  switch (result.kind) {
    case 'experiment':
      return experimentReport(result);
    case 'advice':
      return adviceReport(result);
    case 'plan':
      return planReport(result);
    case 'comparison':
      return comparisonReport(result);
    case 'sweep':
      return sweepReport(result);
    case 'cache':
      return cacheReport(result);
  }
}

function howToRepeat({ result, version, command }: Report): Child {
  const script = 'script' in result ? result.script : undefined;
  return card(
    'To repeat this',
    hint(`Made by ringlab ${version}${'kind' in result ? '' : `, with the seed ${result.seed}`}.`),
    h('pre', { tabindex: 0 }, command),
    script && [h('h3', {}, script.name), h('pre', { tabindex: 0 }, script.text)],
  );
}
