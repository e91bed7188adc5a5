/**
 * A picture as an SVG file that stands alone. The browser lays the picture out on a sheet, and
 * what it drew there is written down as plain shapes and text: no HTML, style sheet or variable,
 * which the programs that make papers and slides don't read.
 */

import { type Child, h, svg } from '../dom.js';

/** What a style sheet may have set on a shape or text. A child inherits each of them. */
const inherited = [
  ...['fill', 'fill-opacity', 'stroke', 'stroke-opacity', 'stroke-width', 'stroke-dasharray'],
  ...['stroke-linecap', 'stroke-linejoin', 'paint-order'],
  ...['font-size', 'font-weight', 'text-anchor'],
];
const forThePage = /^(class|style|role|aria-.*|pointer-events|font-.*|color|opacity)$/;
const notInXml = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

export function svgFile(title: string, content: Child, contentWidth: number): string {
  const style = `width:${contentWidth}px`;
  const sheet = h('div', { class: 'sheet', style }, h('h2', {}, title), content);
  document.body.append(sheet);
  try {
    const frame = sheet.getBoundingClientRect();
    const { width, height } = boxOf(frame, frame);
    const font = getComputedStyle(sheet).fontFamily;
    const root = svg(
      'svg',
      { width, height, viewBox: `0 0 ${width} ${height}`, 'font-family': font },
      svg('title', {}, title),
      trace(sheet, frame),
    );
    const xml = new XMLSerializer().serializeToString(root).replace(notInXml, '\ufffd');
    return `<?xml version="1.0" encoding="UTF-8"?>\n${xml}\n`;
  } finally {
    sheet.remove();
  }
}

function trace(element: Element, frame: DOMRect): Child {
  if (element.getClientRects().length === 0) return undefined;
  const box = boxOf(element.getBoundingClientRect(), frame);
  const style = getComputedStyle(element);
  if (element instanceof SVGSVGElement) {
    const viewBox = element.getAttribute('viewBox') ?? undefined;
    return svg('svg', { ...box, viewBox, overflow: style.overflowX }, copyChildren(element));
  }
  const fill = plainColour(style.backgroundColor);
  return [
    fill !== 'none' && svg('rect', { ...box, fill }),
    Array.from(element.childNodes, (child) =>
      child instanceof Element ? trace(child, frame) : traceText(child, style, frame),
    ),
  ];
}

function boxOf({ x, y, width, height }: DOMRect, frame: DOMRect) {
  return {
    x: round(x - frame.x),
    y: round(y - frame.y),
    width: round(width),
    height: round(height),
  };
}

/** SVG doesn't wrap, so each line becomes a text of its own. */
function traceText(node: Node, style: CSSStyleDeclaration, frame: DOMRect): Child {
  const text = node.textContent ?? '';
  const lines: Range[] = [];
  for (const { 0: character, index } of text.matchAll(/\S/gu)) {
    const range = new Range();
    range.setStart(node, index);
    range.setEnd(node, index + character.length);
    const line = lines.at(-1);
    const { top, height } = range.getBoundingClientRect();
    if (line && top + height / 2 < line.getBoundingClientRect().bottom) {
      line.setEnd(node, range.endOffset);
    } else lines.push(range);
  }
  // Anchored as it was aligned, it stays in place where the font is a little wider or narrower.
  const [anchor, along] =
    style.textAlign === 'center'
      ? ['middle', 0.5]
      : style.textAlign === 'right'
        ? ['end', 1]
        : ['start', 0];
  return lines.map((line) => {
    const { x, y, width, height } = boxOf(line.getBoundingClientRect(), frame);
    const attributes = {
      x: round(x + width * along),
      y: round(y + height * 0.8),
      fill: plainColour(style.color),
      'font-size': style.fontSize,
      'font-weight': Number(style.fontWeight) >= 600 && 'bold',
      'text-anchor': anchor,
    };
    return svg('text', attributes, line.toString());
  });
}

function copyChildren(parent: Element): Child {
  const around = parent instanceof SVGSVGElement ? undefined : getComputedStyle(parent);
  return Array.from(parent.childNodes, (child) => {
    if (!(child instanceof SVGElement)) return child.textContent ?? undefined;
    if (child.matches('style, [aria-label="tip"]')) return undefined;
    const style = getComputedStyle(child);
    const kept = Array.from(child.attributes)
      .filter(({ name }) => !forThePage.test(name) && !inherited.includes(name))
      .map(({ name, value }) => [name, value] as const);
    const painted = inherited
      .filter((name) => style.getPropertyValue(name) !== around?.getPropertyValue(name))
      .map((name) => [name, plainColour(style.getPropertyValue(name))] as const);
    const attributes = {
      ...Object.fromEntries([...kept, ...painted]),
      opacity: style.opacity !== '1' && style.opacity,
      ...(child.matches('text') && style.dominantBaseline === 'central' && { dy: '0.35em' }),
    };
    return svg(child.localName as keyof SVGElementTagNameMap, attributes, copyChildren(child));
  });
}

/** A computed colour as SVG 1.1 has them. Any other value stays as it is. */
export function plainColour(value: string): string {
  const [, form, numbers] = /^(rgba?\(|color\(srgb )(.*)\)$/.exec(value) ?? [];
  if (!form) return value;
  const [red, green, blue, alpha] = numbers.split(/[ ,/]+/).map(Number);
  const scale = form.startsWith('rgb') ? 1 : 255;
  const hex = (part: number) =>
    Math.round(part * scale)
      .toString(16)
      .padStart(2, '0');
  return alpha === 0 ? 'none' : `#${[red, green, blue].map(hex).join('')}`;
}

function round(pixels: number): number {
  return Math.round(pixels * 100) / 100;
}
