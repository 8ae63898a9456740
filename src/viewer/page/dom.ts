/** Text reaches the page through these and `textContent` alone, so a file's content is never parsed as HTML. */

type Tags = HTMLElementTagNameMap;

export function byId<Tag extends keyof Tags = 'div'>(id: string): Tags[Tag] {
  return document.getElementById(id) as Tags[Tag];
}

export function element<Tag extends keyof Tags>(
  tag: Tag,
  properties: Partial<Tags[Tag]>,
  ...children: (Node | string)[]
): Tags[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function svgElement(tag: string, attributes: Record<string, string | number>, text = ''): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** A browser may ask where to save before it reads the address. */
const DOWNLOAD_MILLISECONDS = 60_000;

export function download(file: File): void {
  const href = URL.createObjectURL(file);
  element('a', { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** Calls back with the files that are dropped anywhere on the page. */
export function onFilesDropped(receive: (files: File[]) => void): void {
  const showTarget = (isShown: boolean) => document.body.classList.toggle('dragging', isShown);
  addEventListener('dragover', (event) => {
    event.preventDefault();
    showTarget(event.dataTransfer?.types.includes('Files') ?? false);
  });
  addEventListener('dragleave', ({ relatedTarget }) => relatedTarget ?? showTarget(false));
  addEventListener('drop', (event) => {
    event.preventDefault();
    showTarget(false);
    const files = Array.from(event.dataTransfer?.files ?? []);
    if (files.length > 0) receive(files);
  });
}
