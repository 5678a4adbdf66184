// Builds elements. Text only ever becomes a text node, so stored data can't become markup.

const SVG = "http://www.w3.org/2000/svg";

const isAttributes = (value) => value?.constructor === Object;

/** Children may be nested lists; `null`, `undefined` and `false` stand for nothing. */
const present = (children) =>
  children.flat(Infinity).filter((each) => each != null && each !== false);

function build(create, selector, children) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = isAttributes(children[0]) ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The policy forbids the `style` attribute, but not the style object.
    else if (name === "style") Object.assign(element.style, value);
    else if (name === "class") element.classList.add(value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** `h("a.button", {href}, "text")`: a tag with its classes, optional attributes, children. */
export const h = (selector, ...children) =>
  build((tag) => document.createElement(tag), selector, children);

export const svg = (selector, ...children) =>
  build((tag) => document.createElementNS(SVG, tag), selector, children);

/** Replace an element's content. If focus was inside, it goes to the same `data-focus` mark. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.focus;
  element.replaceChildren(...present(children));
  if (focused) element.querySelector(`[data-focus="${CSS.escape(focused)}"]`)?.focus();
  return element;
}
