// Which columns a table has, and the picker that changes them.

import { h } from "../core/dom.js";
import { change, currentRoute } from "../core/router.js";
import { searchField } from "../parts/controls.js";
import { popover } from "../parts/overlays.js";

const [MOST_SHOWN, MOST_OWN] = [6, 10];

/** For the DHIS2 types whose first properties aren't their most useful ones. */
const PREFERRED = {
  organisationUnits: "name code level parent children organisationUnitGroups openingDate",
  dataElements: "name code valueType aggregationType domainType categoryCombo dataElementGroups",
  dataSets: "name code periodType categoryCombo dataSetElements organisationUnits",
  indicators: "name code indicatorType numeratorDescription denominatorDescription annualized",
  programs: "name code programType trackedEntityType programStages organisationUnits",
  programStages: "name program repeatable sortOrder programStageDataElements lastUpdated",
  users: "name username email userRoles userGroups organisationUnits disabled",
};
const BOOKKEEPING =
  /^(id|created|lastUpdated|createdBy|lastUpdatedBy|shortName|description|integrationsdata|livscykluskode)$/;
const KIND_RANK = { IDENTIFIER: 1, ENUM: 2, REFERENCE: 3, COLLECTION: 4, INTEGER: 5, NUMBER: 5 };

function usualNames(type) {
  if (type.fromDhis2 && type.name in PREFERRED) return PREFERRED[type.name].split(" ");
  const all = [...type.properties.values()].filter((each) => each.kind !== "JSON");
  // A table of someone's own is best shown as they laid it out.
  if (!type.loraService && !type.fromDhis2) {
    const repeatsId = (each) => !each.target && each.title === `${type.singular} ID`;
    return all
      .filter((each) => !(type.hasId && repeatsId(each)))
      .slice(0, MOST_OWN)
      .map((each) => each.name);
  }
  const rank = ({ kind }) =>
    type.loraService && kind === "IDENTIFIER" ? 9 : (KIND_RANK[kind] ?? 6);
  const useful = all
    .filter((each) => !BOOKKEEPING.test(each.name))
    .sort((a, b) => rank(a) - rank(b));
  const names = [
    type.label,
    type.loraService && "brugervendtnoegle",
    ...useful.map((each) => each.name),
  ];
  return [...[...new Set(names.filter(Boolean))].slice(0, MOST_SHOWN), "lastUpdated"];
}

/** The properties that the address asks for, or else the usual ones. */
export function columnsOf(type, { query }) {
  const known = (names) =>
    [...new Set(names)].map((name) => type.properties.get(name)).filter(Boolean);
  const choices = [query.get("fields")?.split(",") ?? [], usualNames(type), type.properties.keys()];
  return choices.map(known).find((columns) => columns.length) ?? [];
}

export function columnPicker(type) {
  function build() {
    let chosen = columnsOf(type, currentRoute());
    const others = [...type.properties.values()].filter((each) => !chosen.includes(each));
    const choice = (property) => {
      const onchange = ({ target }) => {
        if (chosen.length === 1) target.checked = true;
        chosen = [
          ...chosen.filter((each) => each !== property),
          ...(target.checked ? [property] : []),
        ];
        change({ fields: chosen.map((each) => each.name).join() }, { replace: true });
      };
      const box = h("input", { type: "checkbox", checked: chosen.includes(property), onchange });
      const kind = property.kind.toLowerCase().replace("_", " ");
      return h(
        "label",
        box,
        h("span", property.title),
        h("small", { "aria-hidden": "true" }, kind),
      );
    };
    const choices = [...chosen, ...others.sort((a, b) => a.title.localeCompare(b.title))].map(
      choice,
    );
    const search = searchField("Find a field");
    search.input.addEventListener("input", () => {
      const wanted = search.input.value.trim().toLowerCase();
      for (const each of choices) each.hidden = !each.textContent.toLowerCase().includes(wanted);
    });
    function reset() {
      change({ fields: null });
      picker.close();
    }
    return [
      search.element,
      h("div.choices", choices),
      h("button.button.small", { onclick: reset }, "Reset"),
    ];
  }
  const picker = popover("columns", "Fields", build);
  return picker.element;
}
