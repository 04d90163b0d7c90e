// One view shows at a time. The address names it, as in #source?file=shop/tax.py&line=12.
const views = [...document.querySelectorAll(".view")];
const built = {};
let active;

function controller(name) {
  if (name === "source") return (built[name] ??= new Source());
  return name in TABLES ? (built[name] ??= new Table(name)) : null;
}

function route(event) {
  const [name, query] = location.hash.slice(1).split("?");
  active = views.find((view) => view.id === name) ?? views[0];
  for (const view of views) view.hidden = view !== active;
  for (const tab of document.querySelectorAll(".top nav a")) tab.ariaCurrent = tab.hash === `#${active.id}` ? "page" : null;
  scrollTo(0, 0);
  controller(active.id)?.open(new URLSearchParams(query));
  if (event && !active.contains(document.activeElement)) find("h1", active).focus({ preventScroll: true });
}

function shortcut(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  const source = active.id === "source" && built.source;
  if (event.key === "/") {
    event.preventDefault();
    if (!find("input", active)) {
      history.pushState(null, "", "#statements");
      route();
    }
    find("input", active).focus();
  } else if (source && (event.key === "n" || event.key === "p")) {
    source.step(event.key === "n" ? 1 : -1);
  } else if (source && event.key === "Escape") {
    source.close();
  }
}

addEventListener("hashchange", route);
addEventListener("keydown", shortcut);
addEventListener("beforeprint", () => {
  if (active.id !== "files") controller("files").open(new URLSearchParams());
  for (const name of new Set(["files", active.id])) if (name in TABLES) built[name].draw(Infinity);
});
find(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  find("h1", active).focus();
});
route();
