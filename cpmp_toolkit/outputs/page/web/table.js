// A table that sorts and searches all its rows and shows one page of them, so that 100,000 stay quick.
// The kinds of column are those of content/tables.py.

const MOST_PLAIN_COLUMNS = 4; // with more, a phone shows each row as a card

function readColumn({ title, kind, values, decimals, blank }) {
  const text = ["text", "customer", "site"].includes(kind);
  const names = DATA.names?.[kind];
  const value = names ? (k) => names[values[k]] ?? DATA.names.noSite : (k) => values[k];
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const { format } = new Intl.NumberFormat("en", { ...digits, signDisplay: kind === "change" ? "exceptZero" : "auto" });
  const bar = (use) => element("span", { className: "bar" }, element("span", { style: `width: ${Math.min(100, 100 * use)}%` }));
  function parts(k) {
    if (text || kind === "figure") return value(k) ? [value(k)] : [];
    if (values[k] === null) return [blank];
    if (kind !== "use") return [format(values[k])];
    return [element("span", { className: values[k] > 1 ? "alert" : "" }, percent(values[k]), bar(values[k]))];
  }
  return { title, text, value, parts, className: text ? "text" : "" };
}

function makeTable(host, table, { pageRows, onPick = null }) {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const folded = (text) => text.normalize("NFKC").toLowerCase();
  const columns = table.columns.map(readColumn), count = table.columns[0].values.length;
  const order = range(count), alerts = new Set(table.alerts), targets = table.targets ?? table.columns[0].values;
  const sortable = table.columns.every(({ kind }) => kind !== "figure");
  let found = order, first = 0, descending = false, sortColumn = -1;

  const heads = columns.map(({ title, className }, c) =>
    element("th", { className }, sortable ? element("button", { onclick: () => sort(c) }, title) : title));
  const body = element("tbody");
  const search = element("input", { type: "search", placeholder: "Find", ariaLabel: "Find", oninput: filter });
  const place = element("span", { className: "place" });
  const back = element("button", { onclick: () => show(first - pageRows) }, "Previous");
  const next = element("button", { onclick: () => show(first + pageRows) }, "Next");
  const shape = { className: columns.length > MOST_PLAIN_COLUMNS ? "wide" : "narrow" };
  const controls = element("div", { className: "controls" }, search, place, back, next);
  const head = element("thead", {}, element("tr", {}, ...heads));
  host.append(controls, element("div", { className: "scroll" }, element("table", shape, head, body)));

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
    const cells = columns.map(({ title, className, parts }) => {
      const cell = element("td", { className }, ...parts(k));
      cell.dataset.title = title;
      cell.classList.toggle("blank", cell.textContent === "–" && !className);
      return cell;
    });
    const onclick = () => onPick(table.pointsAt, targets[k]);
    const picked = onPick && targets[k] >= 0 ? { title: "Show on the map", onclick } : {};
    return element("tr", { className: alerts.has(k) ? "alert" : "", ...picked }, ...cells);
  }

  function show(start, rows = pageRows) {
    first = start;
    const last = Math.min(first + rows, found.length);
    body.replaceChildren(...found.slice(first, last).map(row));
    place.textContent = last ? `${number(first + 1)} to ${number(last)} of ${number(found.length)}` : "Nothing found";
    back.disabled = first === 0;
    next.disabled = last === found.length;
    controls.hidden = count <= rows;
  }

  addEventListener("beforeprint", () => show(0, table.rowsOnPaper));
  addEventListener("afterprint", () => show(0));
  show(0);
}
