// A table that sorts and searches all its rows and shows one page of them, so that 100,000 stay quick.
// A column has a `title` and a `value(row)`; `text` marks one that is searched, and `show(row)` gives a cell's parts.

function makeTable(host, count, columns, { pageRows = 15, sortedBy = -1, onPick = null } = {}) {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const folded = (text) => text.normalize("NFKC").toLowerCase();
  const order = range(count);
  const formats = columns.map((column) => (column.text ? String : numbersLike(order.map(column.value))));
  let found = order, first = 0, descending = false, sortColumn = -1;

  const alignment = (column) => ({ className: column.text ? "text" : "" });
  const heads = columns.map((column, c) =>
    element("th", alignment(column), element("button", { onclick: () => sort(c) }, column.title)));
  const body = element("tbody");
  const search = element("input", { type: "search", placeholder: "Find", ariaLabel: "Find", oninput: filter });
  const place = element("span");
  const back = element("button", { onclick: () => show(first - pageRows) }, "Previous");
  const next = element("button", { onclick: () => show(first + pageRows) }, "Next");
  host.append(
    element("div", { className: "controls", hidden: count <= pageRows }, search, place, back, next),
    element("div", { className: "scroll" }, element("table", {}, element("thead", {}, element("tr", {}, ...heads)), body)),
  );

  function sort(c) {
    const { value, text } = columns[c];
    descending = c === sortColumn ? !descending : !text;
    sortColumn = c;
    const keys = range(count).map(value), sign = descending ? -1 : 1;
    const compare = text ? collator.compare : (a, b) => a - b;
    order.sort((a, b) => (keys[a] === null) - (keys[b] === null) || sign * compare(keys[a], keys[b]));
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[c].setAttribute("aria-sort", descending ? "descending" : "ascending");
    filter();
  }

  function filter() {
    const wanted = folded(search.value.trim()), searched = columns.filter((column) => column.text);
    found = wanted ? order.filter((k) => searched.some((column) => folded(column.value(k)).includes(wanted))) : order;
    show(0);
  }

  function row(k) {
    const parts = (column, c) => column.show?.(k) ?? [formats[c](column.value(k))];
    const cells = columns.map((column, c) => element("td", alignment(column), ...parts(column, c)));
    return element("tr", onPick ? { className: "pick", title: "Show on the map", onclick: () => onPick(k) } : {}, ...cells);
  }

  function show(start) {
    first = start;
    const last = Math.min(first + pageRows, found.length);
    body.replaceChildren(...found.slice(first, last).map(row));
    place.textContent = last ? `${number(first + 1)} to ${number(last)} of ${number(found.length)}` : "Nothing found";
    back.disabled = first === 0;
    next.disabled = last === found.length;
  }

  if (sortedBy >= 0) sort(sortedBy);
  else show(0);
}
