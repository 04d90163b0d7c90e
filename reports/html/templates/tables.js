// The sortable, searchable tables. Only the rows on show are built, so a large project opens as fast as a small one.
const PAGE = 200;

const figure = (title, value, format, hint = null) => ({ title, hint, value, kind: "figure", cell: (row) => format(value(row)) });
const link = (row, text) => element("a", { href: sourceAddress(row.file, row.line) }, text);
const pathOf = (row) => data.files[row.file].path;
const placeOf = (row) => `${pathOf(row)}:${row.line}`;
const placeOrder = (row) => row.file * 1e7 + row.line;
const countOrBlank = (count) => (count ? whole(count) : element("span", { class: "soft" }, "·"));

const ROLLUP_COLUMNS = [
  figure("Testability", (row) => row.testability, percent, "The share of statements where every fault was noticed"),
  figure("Statements", (row) => row.locations, whole),
  { title: "Diagnoses", cell: (row) => stack(row.diagnoses) },
  ...[...HIDING].reverse().map((name) => figure(name[0].toUpperCase() + name.slice(1), (row) => row.diagnoses[name], countOrBlank, data.causes[name])),
  figure("Mutation score", (row) => row.mutation_score, percent, "The share of mutants revealed"),
  figure("Sensitivity", (row) => row.sensitivity, number, "The mean over the statements"),
];

const TABLES = {
  files: {
    noun: "file",
    rows: () => data.files.flatMap((file, at) => (file.rollup ? [{ file: at, ...file.rollup }] : [])),
    text: pathOf,
    order: "Testability",
    columns: [{ title: "File", kind: "place", value: pathOf, cell: (row) => link(row, pathOf(row)) }, ...ROLLUP_COLUMNS],
  },
  functions: {
    noun: "function",
    rows: () => data.functions,
    text: (row) => `${pathOf(row)} ${row.function}`,
    order: "Testability",
    columns: [
      {
        title: "Function", kind: "place", value: (row) => row.function,
        cell: (row) => [link(row, row.function), element("div", { class: "soft small" }, placeOf(row))],
      },
      ...ROLLUP_COLUMNS,
    ],
  },
  statements: {
    noun: "statement",
    rows: () => data.statements,
    text: (row) => `${placeOf(row)} ${row.function} ${row.text} ${row.diagnosis}`,
    order: "Diagnosis",
    columns: [
      {
        title: "Place", kind: "place", value: placeOrder,
        cell: (row) => [link(row, placeOf(row)), element("div", { class: "soft small" }, row.function)],
      },
      { title: "Statement", kind: "excerpt", value: (row) => row.text, cell: (row) => element("code", { title: row.text }, row.text) },
      { title: "Diagnosis", value: (row) => [...DIAGNOSES, "waived"].indexOf(row.diagnosis), cell: (row) => badge(row.diagnosis) },
      ...["Execution", "Infection", "Propagation"].map((name) =>
        figure(name[0], (row) => row[name.toLowerCase()]?.estimate ?? null, percent, name)),
      figure("Sensitivity", (row) => row.sensitivity, number, "E × I × P"),
      figure("Lower bound", (row) => row.lower_bound, number),
      figure("Hidden", (row) => row.hidden, countOrBlank, "Faults that every test let pass"),
    ],
  },
};

class Table {
  constructor(name) {
    Object.assign(this, TABLES[name], { name, view: find(`#${name}`), direction: 1, shown: PAGE });
    this.all = this.rows();
    this.sorted = this.columns.find((column) => column.title === this.order);
    this.search = find("input", this.view);
    this.choice = find("select", this.view);
    this.heads = this.columns.map((column) => element("th", { scope: "col", class: column.kind ?? null, title: column.hint ?? null },
      column.value ? element("button", { type: "button", click: () => this.sortBy(column) }, column.title) : column.title));
    find("thead", this.view).append(element("tr", {}, this.heads));
    for (const control of [this.search, this.choice]) control.addEventListener("input", () => this.filter());
    find(".more", this.view).addEventListener("click", () => this.extend());
  }

  open(query) {
    this.search.value = query.get("search") ?? "";
    this.choice.value = query.get("diagnosis") ?? "";
    this.draw();
  }

  // The address holds the filter, so that Back returns to it and it can be sent to someone.
  filter() {
    const query = Object.entries({ search: this.search.value, diagnosis: this.choice.value }).filter(([, value]) => value);
    history.replaceState(null, "", `#${this.name}${query.length ? "?" : ""}${new URLSearchParams(query)}`);
    this.shown = PAGE;
    this.draw();
  }

  sortBy(column) {
    this.direction = column === this.sorted ? -this.direction : 1;
    this.sorted = column;
    this.draw();
  }

  extend() {
    const next = this.shown;
    this.shown *= 3;
    this.draw();
    find("a", find("tbody", this.view).rows[next]).focus();
  }

  matching() {
    const words = this.search.value.toLowerCase().split(/\s+/);
    const wanted = this.choice.value === "hiding" ? HIDING : [this.choice.value];
    const has = (row, name) => !name || (row.diagnoses ? row.diagnoses[name] : row.diagnosis === name);
    const rows = this.all.filter((row) => {
      const text = this.text(row).toLowerCase();
      return wanted.some((name) => has(row, name)) && words.every((word) => text.includes(word));
    });
    return rows.sort((first, second) => {
      const [a, b] = [this.sorted.value(first), this.sorted.value(second)];
      if (a === null || b === null) return (a === null) - (b === null); // what is not known comes last, either way
      return this.direction * (typeof a === "string" ? a.localeCompare(b) : a - b);
    });
  }

  draw(shown = this.shown) {
    const rows = this.matching();
    this.heads.forEach((head, at) => {
      if (this.columns[at] === this.sorted) head.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
      else head.removeAttribute("aria-sort");
    });
    const body = rows.slice(0, shown).map((row) =>
      element("tr", {}, this.columns.map((column) => element("td", { class: column.kind ?? null }, column.cell(row)))));
    if (!rows.length) body.push(element("tr", {}, element("td", { colspan: this.columns.length, class: "soft" }, `No ${this.noun} matches.`)));
    find("tbody", this.view).replaceChildren(...body);
    const total = counted(this.all.length, this.noun);
    find("[role=status]", this.view).textContent = rows.length < this.all.length ? `${whole(rows.length)} of ${total}` : total;
    const more = find(".more", this.view);
    more.hidden = rows.length <= shown;
    more.textContent = `Show more (${whole(rows.length - shown)} left)`;
  }
}
