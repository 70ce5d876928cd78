"use strict";
// Users' text enters the page only as text nodes, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const TWO_DECIMALS = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const WHOLE = new Intl.NumberFormat("en");
const FOUR_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

const byId = (id) => document.getElementById(id);
const range = (count) => Array.from({ length: count }, (_, k) => k);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);
const percent = (share) => (share === null ? "–" : `${(100 * share).toFixed(1)}%`);
const distanceText = (value) => (value === null ? "–" : `${number(value)} ${DATA.unit}`.trim());

function number(value) {
  if (value === null) return "–";
  return (Number.isInteger(value) ? WHOLE : Math.abs(value) < 10 ? FOUR_DIGITS : TWO_DECIMALS).format(value);
}

// One way of writing for a whole column, so that its decimal points line up.
function numbersLike(values) {
  const decimals = values.some((value) => value !== null && !Number.isInteger(value)) && extent(values)[1] >= 10;
  return (value) => (decimals && value !== null ? TWO_DECIMALS.format(value) : number(value));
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
