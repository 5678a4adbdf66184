// Builds filters from menus, and shows those in force as chips.

import { fill, h } from "../core/dom.js";
import { change } from "../core/router.js";
import { iconButton } from "../parts/controls.js";
import { popover } from "../parts/overlays.js";
import {
  filtersOf,
  isCounted,
  nameFor,
  operatorsFor,
  takesList,
  withFilters,
  wordsFor,
} from "./filters.js";

const LONGEST_PATH = 4;
const INPUT_TYPES = { INTEGER: "number", NUMBER: "number", DATE: "date" };

/** `options` are `[value, text]`. */
function menu(label, options, chosen, onchange) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", { "aria-label": label, "data-focus": label, onchange }, options.map(option));
}

const filterable = (type) =>
  [...type.properties.values()]
    .filter((each) => each.operators.length)
    .sort((a, b) => a.title.localeCompare(b.title));

/** The fields for an operator's values, and a function that reads them. */
function valueFields(property, operator, values) {
  const choices = property.kind === "BOOLEAN" ? ["true", "false"] : property.choices;
  if (operator.values === 0) return { read: () => [] };
  if (choices.length) {
    const element = menu(
      "Value",
      choices.map((choice) => [choice, choice]),
    );
    Object.assign(element, { multiple: takesList(operator), required: true });
    for (const option of element.options) option.selected = values.includes(option.value);
    return { element, read: () => [...element.selectedOptions].map((option) => option.value) };
  }
  const list = takesList(operator);
  const natural = isCounted(property) ? "number" : INPUT_TYPES[property.kind];
  // A date field would drop the time of a filter that was typed into the address.
  const type =
    list || (natural === "date" && values[0] && values[0].length !== 10) ? "text" : natural;
  const placeholder = list ? "Values, with commas between" : "Value";
  const attributes = { type, placeholder, step: "any", required: true, value: values.join(", ") };
  const element = h("input", { "aria-label": "Value", ...attributes });
  const read = () => (list ? element.value.split(",").map((each) => each.trim()) : [element.value]);
  return { element, read };
}

function form(type, given, apply) {
  let steps = given?.steps ?? [type.properties.get(type.label) ?? filterable(type)[0]];
  let operator = given && { name: given.name };
  let fields;
  const element = h("form.filter-form", {
    onsubmit(event) {
      event.preventDefault();
      const counted = isCounted(steps.at(-1)) && operator.values === 1;
      apply({ steps, name: operator.name, values: fields.read(), counted });
    },
  });

  function choose(depth, property) {
    steps = [...steps.slice(0, depth), property].filter(Boolean);
    const onward = property?.kind === "REFERENCE" && steps.length < LONGEST_PATH;
    const name = onward && property.target.properties.get(property.target.label);
    if (name) steps.push(name);
    operator = undefined;
    draw([]);
  }

  function propertyMenu(holder, depth) {
    const from = steps[depth - 1];
    const options = filterable(holder).map((each) => [each.name, each.title]);
    if (from) options.unshift(["", isCounted(from) ? "(how many)" : "(the reference itself)"]);
    const label = from
      ? `Property of ${steps
          .slice(0, depth)
          .map((step) => step.title)
          .join(", ")}`
      : "Property";
    const onchange = (event) => choose(depth, holder.properties.get(event.target.value));
    return menu(label, options, steps[depth]?.name ?? "", onchange);
  }

  function draw(values) {
    const property = steps.at(-1);
    const holders = [type, ...steps.map((step) => step.target)];
    const operators = operatorsFor(property);
    operator = operators.find((each) => each.name === operator?.name) ?? operators[0];
    const words = operators.map(({ name }) => [name, wordsFor(name, property).replace(/,$/, "")]);
    fields = operator ? valueFields(property, operator, values) : {};
    fill(
      element,
      holders.slice(0, LONGEST_PATH).filter(Boolean).map(propertyMenu),
      menu("Operator", words, operator?.name, (event) => {
        operator = { name: event.target.value };
        draw(fields.read().filter(Boolean));
      }),
      fields.element,
      h("button.button.primary", { disabled: !operator }, "Apply"),
    );
  }

  draw(given?.values ?? []);
  return element;
}

function describe({ steps, name, values, counted }) {
  const property = steps.at(-1);
  return [
    h("b", steps.map((step) => step.title).join(" › "), counted && " count"),
    ` ${isCounted(property) && !counted && name === "eq" ? "include" : wordsFor(name, property)} `,
    h("b", values.map((value) => (counted ? value : nameFor(property, value))).join(", ")),
  ];
}

export function filterBuilder(type) {
  let filters = [];
  const set = (wanted) => change(withFilters(wanted));
  const edit = (at, given) =>
    form(type, given, (filter) => {
      set(filters.toSpliced(at, 1, filter));
      button.close();
    });
  const button = popover("filter", "Filter", () => edit(filters.length));
  const chips = h("div.chips");

  function chip(filter, at) {
    const { key, text, steps, values, counted } = filter;
    // The form asks only for a collection's size, so it can't change a filter on a member.
    const isOnMember = steps && isCounted(steps.at(-1)) && values.length && !counted;
    const isFixed = isOnMember || key === "only";
    const onclick = () => button.open(edit(at, filter));
    const content = steps && describe(filter);
    return h(
      "span.chip",
      key === "only" && "Only: ",
      !steps && h("code", text),
      steps && (isFixed ? h("span", content) : h("button", { title: text, onclick }, content)),
      iconButton("close", `Remove the filter ${text}`, {
        onclick: () => {
          set(filters.toSpliced(at, 1));
          button.close();
        },
      }),
    );
  }

  function show(route) {
    const { query } = route;
    filters = filtersOf(type, route);
    const options = [
      ["", "Match all"],
      ["any", "Match any"],
    ];
    const onchange = (event) => change({ match: event.target.value, page: null });
    fill(
      chips,
      filters.length > 1 && menu("Match", options, query.get("match") ?? "", onchange),
      filters.map(chip),
    );
  }

  return { element: button.element, chips, show };
}
