"use strict";

// Users' text reaches the page only as text nodes and attribute values, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const HIDING = ["unchecked", "masked", "uninfected", "unexecuted"];
const DIAGNOSES = [...HIDING, "unmeasured", "exposed"];

const find = (selector, within = document) => within.querySelector(selector);

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null) node.setAttribute(name, value);
  }
  for (const child of children.flat(3)) if (child || child === 0) node.append(child);
  return node;
}

function percent(share) {
  if (share === null) return "n/a";
  if (share > 0 && share < 0.005) return "<1%";
  if (share >= 0.995 && share < 1) return ">99%";
  const scaled = share * 100; // a half goes to the even side, as it does in pie's other reports
  return `${scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled)}%`;
}

function number(value) {
  if (value === null) return "n/a";
  return value > 0 && value < 1e-4 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

const whole = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const badge = (diagnosis, text = diagnosis) => element("span", { class: `badge ${diagnosis}` }, text);

// The advice marks code with backticks.
const prose = (pieces) => pieces.map((piece, at) => (at % 2 ? element("code", {}, piece) : piece));

function sourceAddress(file, line) {
  return `#source?${new URLSearchParams({ file: data.files[file].path, ...(line && { line }) })}`;
}

function stack(diagnoses) {
  const present = DIAGNOSES.filter((name) => diagnoses[name]).reverse();
  const label = present.map((name) => `${diagnoses[name]} ${name}`).join(", ");
  return element("span", { class: "stack", role: "img", "aria-label": label, title: label },
    present.map((name) => element("i", { class: name, style: `flex:${diagnoses[name]}` })));
}
