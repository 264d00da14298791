// Tables. `columns` maps each heading to the function that makes its cell from a row.

import { call } from "./bridge.js";
import { button, fill, h, input } from "./dom.js";

const PAGE = 50;

// The style sheet goes by a cell's title, to label it in a narrow window, or to hide its column.
function cellFor(title, cell) {
  cell.dataset.title = title;
  return cell;
}

const tableRow = (columns, row) => h("tr", Object.entries(columns).map(([title, cell]) => cellFor(title, h("td", cell(row)))));

export function table(name, columns, rows) {
  const heads = Object.keys(columns).map((title) => cellFor(title, h("th", { scope: "col" }, title)));
  return h("table.rows", { ariaLabel: name }, h("thead", h("tr", heads)), h("tbody", rows.map((row) => tableRow(columns, row))));
}

// Only the current page of rows is in the document, which keeps a long list quick.
export function pagedTable(name, columns, size = PAGE) {
  const grid = table(name, columns, []);
  const where = h("span", { role: "status" });
  const [back, next] = [button("Previous", () => turn(-1)), button("Next", () => turn(1))];
  const pager = h("div.pager", where, back, next);
  const empty = h("p.empty");
  let rows = [];
  let page = 0;

  function turn(by) {
    const last = Math.max(Math.ceil(rows.length / size) - 1, 0);
    page = Math.min(Math.max(page + by, 0), last);
    const shown = rows.slice(page * size, (page + 1) * size);
    fill(grid.tBodies[0], shown.map((row) => tableRow(columns, row)));
    const [first, end, all] = [page * size + 1, page * size + shown.length, rows.length].map((n) => n.toLocaleString("en"));
    where.textContent = `${first} to ${end} of ${all}`;
    back.ariaDisabled = page === 0;
    next.ariaDisabled = page === last;
    pager.hidden = last === 0;
    grid.hidden = !rows.length;
    empty.hidden = rows.length > 0 || !empty.textContent;
  }

  function show(given, ifEmpty = "", { keepPage = false } = {}) {
    [rows, empty.textContent, page] = [given, ifEmpty, keepPage ? page : 0];
    turn(0);
  }

  show([]);
  return { element: h("div", pager, grid, empty), show };
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A search field. A row matches if its text has every word, ignoring letter case and accents, or if
// its `tag` is the one that was typed, in any spelling. `changed` is called when the matches change.
export function searchBox(placeholder, textOf, changed) {
  const texts = new WeakMap();
  let sameTag = { text: "" };
  const control = input({ type: "search", placeholder, oninput });

  async function oninput() {
    changed();
    const text = control.value;
    const found = /\d/.test(text) && (await call("tag_search", { text }).catch(() => null));
    if (!found || text !== control.value) return;
    sameTag = { ...found, text };
    changed();
  }

  function filter(rows) {
    const words = folded(control.value).split(/\s+/).filter(Boolean).map((word) => word.replace(/^0x/, ""));
    if (!words.length) return rows;
    const { entries = [], endings = [] } = sameTag.text === control.value ? sameTag : {};
    return rows.filter((row) => {
      if (!texts.has(row)) texts.set(row, folded(textOf(row)));
      return words.every((word) => texts.get(row).includes(word))
        || entries.includes(row.tag)
        || endings.some((ending) => row.tag.endsWith(ending));
    });
  }
  return { control, filter };
}
