"use strict";
// Users' text enters the page only as text nodes, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

const byId = (id) => document.getElementById(id);
const range = (count) => Array.from({ length: count }, (_, k) => k);
const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);
const percent = (share) => (share === null ? "–" : `${(100 * share).toFixed(1)}%`);
const distanceText = (value) => (value === null ? "–" : `${number(value)} ${DATA.unit}`.trim());

function number(value) {
  if (value === null) return "–";
  return (Number.isInteger(value) || Math.abs(value) >= 100 ? WHOLE : THREE_DIGITS).format(value);
}

// Spreading a long array into Math.min would overflow the stack.
function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

// The greatest of 1, 2, 5, 10, 20, ... (and 0.5, 0.2, ...) that is at most the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((factor) => factor * power <= value) ?? 1);
}

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}
