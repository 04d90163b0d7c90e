// The source of one file, with E, I and P beside each statement.
const CHUNK = 100; // lines that the browser lays out together, when they scroll into view
const ESTIMATES = ["execution", "infection", "propagation"];

class Source {
  constructor() {
    let folder = null;
    this.links = data.files.map((file, at) => {
      const cut = file.path.lastIndexOf("/") + 1;
      if (folder !== (folder = file.path.slice(0, cut))) find("#tree").append(element("h2", {}, folder || "./"));
      return find("#tree").appendChild(element("a", { href: sourceAddress(at), title: file.path },
        element("span", {}, file.path.slice(cut)),
        element("span", { class: "soft" }, file.problem ? "?" : file.rollup && percent(file.rollup.testability)),
        file.rollup && stack(file.rollup.diagnoses)));
    });
  }

  open(query) {
    const named = data.files.findIndex((file) => file.path === query.get("file"));
    const first = data.statements.find((one) => HIDING.includes(one.diagnosis)) ?? data.statements[0];
    const at = named >= 0 ? named : (this.at ?? first?.file ?? 0);
    if (at !== this.at) this.draw(at);
    const row = this.rows[query.get("line") - 1];
    if (row) this.reveal(row);
  }

  draw(at) {
    this.links[this.at]?.removeAttribute("aria-current");
    this.links[at].setAttribute("aria-current", "page");
    this.at = at;
    this.current = null;
    const file = data.files[at];
    const starting = file.lines.map(() => []);
    const continued = [];
    for (const statement of data.statements.filter((one) => one.file === at)) {
      starting[statement.line - 1].push(statement);
      if (HIDING.includes(statement.diagnosis)) {
        for (let line = statement.line; line < statement.last; line++) continued[line] = statement.diagnosis;
      }
    }
    this.rows = file.lines.map((pieces, index) => this.row(index + 1, pieces, starting[index], continued[index]));
    const chunks = [];
    for (let start = 0; start < this.rows.length; start += CHUNK) {
      const rows = this.rows.slice(start, start + CHUNK);
      chunks.push(element("div", { class: "chunk", style: `--lines:${rows.length}` }, rows));
    }
    find("#file").replaceChildren(this.header(file), ...this.notices(file), this.heads(file), ...chunks);
  }

  header({ path, rollup }) {
    const step = (text, key, by) => element("button", { type: "button", class: "control", click: () => this.step(by) }, text, " ", element("kbd", {}, key));
    return element("header", {},
      element("h1", { tabindex: -1 }, path),
      rollup && [
        element("p", {}, `testability ${percent(rollup.testability)}`),
        DIAGNOSES.filter((name) => rollup.diagnoses[name]).map((name) => badge(name, `${whole(rollup.diagnoses[name])} ${name}`)),
        HIDING.some((name) => rollup.diagnoses[name]) && element("span", { class: "aside" }, step("Previous", "p", -1), step("Next", "n", 1)),
      ]);
  }

  notices(file) {
    return [
      file.problem && `This file was not analysed: ${file.problem}.`,
      file.changed && "This file has changed since the run. It is shown as it was then.",
    ].filter(Boolean).map((text) => element("p", { class: "notice" }, text));
  }

  heads(file) {
    return element("div", { class: "line heads" },
      ESTIMATES.map((name) => element("abbr", { title: name }, name[0].toUpperCase())),
      element("span", {}, `${file.path} · execution, infection, propagation · open a line for its faults`));
  }

  row(line, pieces, statements, continued) {
    const gutter = element("span", { class: "number" }, line);
    const code = element("code", {}, pieces.map((piece) =>
      (typeof piece === "string" ? piece : element("span", { class: `token-${piece[0]}` }, piece[1]))));
    if (!statements.length) return element("div", { class: continued ? `line hiding ${continued}` : "line", "data-line": line }, gutter, code);
    const rank = (statement) => [...DIAGNOSES, "waived"].indexOf(statement.diagnosis);
    const worst = statements.reduce((one, other) => (rank(other) < rank(one) ? other : one));
    const hidden = statements.reduce((sum, one) => sum + one.hidden, 0);
    const faults = statements.reduce((sum, one) => sum + one.faults.length, 0);
    const tally = hidden ? `${hidden} of ${faults} hidden` : worst.diagnosis === "exposed" ? counted(faults, "fault") : worst.diagnosis;
    const row = element("button", {
      type: "button", class: `line ${worst.diagnosis}${HIDING.includes(worst.diagnosis) ? " hiding" : ""}`,
      "data-line": line, "aria-expanded": false,
      focus: () => { this.current = row; },
      click: (event) => { // a drag that selects the code is no click
        if (!event.detail || getSelection().isCollapsed || !row.contains(getSelection().anchorNode)) this.toggle(row);
      },
    },
    gutter,
    element("span", { class: "mark", role: "img", "aria-label": worst.diagnosis, title: worst.diagnosis }),
    ESTIMATES.map((name) => {
      const share = worst[name]?.estimate ?? null;
      return element("span", { class: "share", title: name, style: `--share:${share * 100}%` }, share === null ? "–" : percent(share));
    }),
    code,
    element("span", { class: "tally" }, tally));
    return Object.assign(row, { statements });
  }

  toggle(row, open = row.ariaExpanded !== "true") {
    if (!row?.statements || String(open) === row.ariaExpanded) return;
    row.ariaExpanded = open;
    if (!open) return row.nextSibling.remove();
    row.after(element("div", { class: "details" }, row.statements.map((one) => statementPanel(one, row.statements.length > 1))));
  }

  reveal(row) {
    this.toggle(row, true);
    row.parentNode.style.contentVisibility = "visible";
    row.focus({ preventScroll: true });
    row.scrollIntoView();
    scrollBy(0, -90);
  }

  // To the next or previous line where a bug could hide, round and round.
  step(by) {
    const rows = this.rows.filter((row) => row.matches("button.hiding"));
    if (by < 0) rows.reverse();
    const from = this.current?.dataset.line ?? (by > 0 ? 0 : Infinity);
    const next = rows.find((row) => by * (row.dataset.line - from) > 0) ?? rows[0];
    if (!next) return;
    if (this.current) this.toggle(this.current, false);
    history.replaceState(null, "", sourceAddress(this.at, next.dataset.line));
    this.reveal(next);
  }

  close() {
    if (!this.current) return;
    this.toggle(this.current, false);
    this.current.focus();
  }
}
