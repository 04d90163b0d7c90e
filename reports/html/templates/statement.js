// What opens under a line of source: a statement's estimates, and each fault tried there.
function estimateFigure(title, estimate, meaning) {
  const range = estimate ? `${percent(estimate.lower)} to ${percent(estimate.upper)}` : "not measured";
  return plainFigure(title, percent(estimate?.estimate ?? null), [meaning, element("br"), range]);
}

function plainFigure(title, value, meaning) {
  return element("div", {}, element("dt", {}, title), element("dd", {}, element("b", {}, value), meaning));
}

function edit([before, removed, added, after]) {
  return element("div", { class: "edit" },
    element("pre", {}, before, element("del", {}, removed), after),
    element("pre", {}, before, element("ins", {}, added), after));
}

function testSource(source) {
  return element("div", { class: "test" }, element("button", { type: "button" }, "Copy"), element("pre", {}, source));
}

// The selection also serves where a page that is opened from a file may not write to the clipboard.
addEventListener("click", async ({ target }) => {
  if (!target.matches(".test button")) return;
  const source = find("pre", target.parentNode);
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent);
    target.textContent = "Copied";
  } catch {
    target.textContent = "Selected";
  }
});

function faultItem(fault, shownTest) {
  const counts = fault.ran ? `infects ${whole(fault.infected)} and fails ${whole(fault.rejected)} of ${counted(fault.ran, data.noun)}` : "";
  const others = fault.revealers - fault.by.length;
  return element("li", { class: fault.cause ?? fault.verdict },
    element("div", {},
      badge(fault.cause ?? fault.verdict, fault.cause ? `${fault.verdict}, ${fault.cause}` : fault.verdict),
      element("b", {}, fault.name),
      element("span", {}, [!fault.edit && "perturbed value", fault.reason].filter(Boolean).join(": ")),
      element("span", { class: "soft small" }, counts)),
    fault.edit && edit(fault.edit),
    fault.witness && element("p", {}, prose(fault.witness)),
    fault.waiver && element("p", {}, "To waive it: ", element("code", {}, fault.waiver)),
    fault.test && fault.test !== shownTest && testSource(fault.test),
    fault.by.length > 0 && element("p", { class: "soft" }, "Revealed by ",
      fault.by.map((at, place) => [place > 0 && ", ", element("code", {}, data.cases[at])]), others > 0 && ` and ${whole(others)} more`));
}

function faultList(faults, shownTest) {
  return faults.length > 0 && element("ul", { class: "faults" }, faults.map((fault) => faultItem(fault, shownTest)));
}

function statementPanel(statement, sharesLine) {
  const revealed = statement.faults.filter((fault) => fault.verdict === "revealed");
  const others = statement.faults.filter((fault) => fault.verdict !== "revealed");
  const meaning = [data.causes[statement.diagnosis], statement.reason?.replace(/^waived: /, "")].filter(Boolean).join("; ");
  return element("div", { class: "statement" },
    sharesLine && element("code", {}, statement.text),
    element("p", {}, badge(statement.diagnosis), " ", meaning, element("span", { class: "soft" }, ` · in ${statement.function}`)),
    statement.remedy && element("p", {}, element("b", {}, "To mend it: "), prose(statement.remedy)),
    statement.test && testSource(statement.test),
    element("dl", { class: "figures" },
      estimateFigure("Execution", statement.execution, `of ${data.noun}s run it`),
      estimateFigure("Infection", statement.infection, "of those get a wrong state"),
      estimateFigure("Propagation", statement.propagation, "of wrong states fail"),
      plainFigure("Sensitivity", number(statement.sensitivity), "E × I × P"),
      plainFigure("Lower bound", number(statement.lower_bound), `for the weakest fault, at ${data.confidence} confidence`)),
    faultList(others, statement.test),
    revealed.length > 0 && element("details", { open: others.length ? null : "" },
      element("summary", {}, `${counted(revealed.length, "fault")} revealed`), faultList(revealed)));
}
