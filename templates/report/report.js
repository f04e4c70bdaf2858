// Search, sorting and filters for the overview's table, and a readout for a series' chart.
// Every page is complete without it.
"use strict";

// The reports folder's own index.html is not beside this script, but the series pages are.
const folder = document.currentScript.src;
// Our web server adds this, since it can draw the page of any series.
const finder = document.querySelector("meta[name=theil-find]")?.content;
const [STATUS, NAME, TAGS, MODEL, THEIL, SIZE, SPARK, LAST, FLAGS, NOTE, CAUTION, PAGE] =
  Array(12).keys();
const STEP = 100;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// As spark_path in listing_rows.py.
function sparkline(spark) {
  const height = (level) => 88 - level.charCodeAt();
  let [path, pen, end] = ["", "M", ""];
  [...spark.slice(1)].forEach((level, step) => {
    if (level !== ".") {
      end = `${8 * step} ${height(level)}`;
      path += pen + end + (pen === "M" ? "h0" : "");
    }
    pen = level === "." ? "M" : "L";
  });
  const paths = Object.entries({ limit: `M0 ${height(spark)}H88`, line: path, dots: `M${end}h0` })
    .map(([style, d]) => `<path class="${style}" d="${d}"/>`)
    .join("");
  const cell = element("td");
  cell.innerHTML = `<svg class="spark" viewBox="0 0 88 40" preserveAspectRatio="none"
    aria-hidden="true">${end && paths}</svg>`;
  return cell;
}

function tableRow(row, labels) {
  const name = element(row[PAGE] || finder ? "a" : "span", "name", row[NAME]);
  if (row[PAGE]) name.href = new URL(row[PAGE], folder);
  else if (finder) name.href = finder + new URLSearchParams({ name: row[NAME] });
  const tags = row[TAGS].flatMap((tag) => [" ", element("span", "tag", tag)]);
  const flags = row[FLAGS].flatMap((flag) => [element("span", "flag", flag), " "]);
  const caution = row[CAUTION]
    ? [" ", element("details", "caution", element("summary", "", "Caution"), row[CAUTION])]
    : [];
  return element(
    "tr",
    row[STATUS],
    element("td", "", element("span", `status ${row[STATUS]}`, labels.get(row[STATUS]))),
    Object.assign(element("th", "", name, ...tags), { scope: "row" }),
    element("td", "", row[MODEL]),
    element("td", "n", row[THEIL]),
    sparkline(row[SPARK]),
    element("td", "when", row[LAST]),
    element("td", "", ...flags, row[NOTE], ...caution),
  );
}

// Without case or accents, so that "creme" finds "Crème".
function plain(text) {
  const lower = text.toLowerCase();
  return /[^ -~]/.test(lower) ? lower.normalize("NFKD").replace(/\p{M}/gu, "") : lower;
}

// As _script in listing.py: gzipped JSON in base 64.
function unpacked(text) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let at = 0; at < raw.length; at++) bytes[at] = raw.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

// Script 0 gives the order of the rows in the others, and their pages.
async function allRows(parts) {
  const part = (_, position) =>
    new Promise((onload, onerror) => {
      const src = new URL(`rows-${position}.js`, folder);
      const settings = { src, async: false, onload, onerror };
      document.head.append(Object.assign(element("script"), settings));
    });
  await Promise.all(Array.from({ length: parts + 1 }, part));
  const [{ order, pages }, ...others] = await Promise.all(window.theilRows.map(unpacked));
  const rows = others.flat();
  for (const [position, page] of Object.entries(pages)) rows[position][PAGE] = page;
  return order.map((position) => rows[position]);
}

function scoreTable(table, form, footer) {
  const [count, more] = footer.children;
  const labels = new Map([...form.elements.band].map((option) => [option.value, option.text]));
  const bands = [...labels.keys()];
  const collate = new Intl.Collator("en", { numeric: true }).compare;
  const orders = {
    band: (a, b) => bands.indexOf(a[STATUS]) - bands.indexOf(b[STATUS]),
    name: (a, b) => collate(a[NAME], b[NAME]),
    model: (a, b) => collate(a[MODEL], b[MODEL]),
    size: (a, b) => a[SIZE] - b[SIZE],
    last: (a, b) => (a[LAST] > b[LAST]) - (a[LAST] < b[LAST]),
  };
  const text = (row) =>
    (row.text ??= plain(
      [row[NAME], row[MODEL], ...row[TAGS], ...row[FLAGS], row[NOTE], row[CAUTION]].join("\n"),
    ));
  let loading, rows, ordered, found;

  // The page holds the first few rows. The rest are loaded only if the table is used.
  async function withRows(action) {
    table.setAttribute("aria-busy", "true");
    try {
      rows = await (loading ??= allRows(Number(table.dataset.parts)));
    } catch {
      count.textContent = "The other rows could not be loaded. Reload the page.";
      return;
    } finally {
      table.removeAttribute("aria-busy");
    }
    ordered ??= rows;
    found ??= rows;
    action();
  }

  function extend(size) {
    const body = table.tBodies[0];
    const next = found.slice(body.rows.length, body.rows.length + size);
    body.append(...next.map((row) => tableRow(row, labels)));
    const [shown, matching, all] = [body.rows, found, rows].map((each) =>
      each.length.toLocaleString("en"),
    );
    const noun = found.length === 1 ? "row" : "rows";
    count.textContent = found.length
      ? `${shown} of ${matching} ${found.length < rows.length ? "matching " : ""}${noun}`
      : `None of the ${all} rows matches`;
    more.hidden = body.rows.length === found.length;
  }

  function refresh() {
    const { search, band, model, tag, flag } = Object.fromEntries(new FormData(form));
    const words = plain(search).split(/\s+/).filter(Boolean);
    found = ordered.filter(
      (row) =>
        (!band || row[STATUS] === band) &&
        (!model || row[MODEL] === model) &&
        (!tag || row[TAGS].includes(tag)) &&
        (!flag || row[FLAGS].includes(flag)) &&
        words.every((word) => text(row).includes(word)),
    );
    if (words.length && ordered === rows) {
      // A short name such as "12" is also in many diagnoses, so names come first.
      const asked = words.join(" ");
      const ranked = [[], [], []];
      for (const row of found) {
        const name = text(row).slice(0, text(row).indexOf("\n"));
        ranked[name === asked ? 0 : name.includes(asked) ? 1 : 2].push(row);
      }
      found = ranked.flat();
    }
    table.tBodies[0].replaceChildren();
    extend(Number(table.dataset.shown));
  }

  const headers = table.querySelectorAll("[data-sort]");
  for (const header of headers) {
    const button = element("button", "", header.textContent);
    header.replaceChildren(button);
    button.addEventListener("click", () => {
      const { sort } = header.dataset;
      const was = header.getAttribute("aria-sort");
      const descending = was ? was === "ascending" : sort === "size";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", descending ? "descending" : "ascending");
      withRows(() => {
        ordered = [...rows].sort(descending ? (a, b) => orders[sort](b, a) : orders[sort]);
        refresh();
      });
    });
  }
  for (const link of document.querySelectorAll("[data-filter]")) {
    link.addEventListener("click", () => {
      form.reset();
      const field = form.elements[link.dataset.filter];
      if (field) field.value = link.dataset.value;
      withRows(refresh);
    });
  }
  form.addEventListener("focusin", () => withRows(() => {}), { once: true });
  form.addEventListener("input", () => withRows(refresh));
  form.addEventListener("submit", (event) => event.preventDefault());
  more.addEventListener("click", () => withRows(() => extend(STEP)));
  // Going back, the browser fills the form in again only just before this.
  addEventListener("pageshow", ({ persisted }) => {
    if (!persisted && [...new FormData(form).values()].some(Boolean)) withRows(refresh);
  });
}

// The values under the pointer, read from the page's table of numbers.
function readout(chart, numbers) {
  const [from, to] = [chart.dataset.from, chart.dataset.to].map(Number);
  const heads = [...numbers.tHead.rows[0].cells].map((cell) => cell.textContent);
  const tip = chart.appendChild(element("div", "tip"));
  tip.hidden = true;
  chart.addEventListener("pointerleave", () => (tip.hidden = true));
  chart.addEventListener("pointermove", (event) => {
    const style = getComputedStyle(chart);
    const [before, after] = [style.paddingLeft, style.paddingRight].map(parseFloat);
    const width = chart.clientWidth - before - after;
    const share = (event.clientX - chart.getBoundingClientRect().left - before) / width;
    const period = Math.round(from + share * (to - from));
    const row = numbers.querySelector(`[data-p="${period}"]`);
    tip.hidden = !row;
    if (!row) return;
    const cells = [...row.cells].map((cell) => cell.textContent);
    const line = (column, text) => element("p", "", heads[column], element("b", "", text));
    const lines = [element("b", "", cells[0]), line(1, cells[1])];
    for (let column = 2; column < cells.length; column += 2) {
      const error = cells[column + 1];
      lines.push(line(column, cells[column] + (error === "–" ? "" : ` (${error})`)));
    }
    tip.replaceChildren(element("div", share > 0.5 ? "before" : "", ...lines));
    tip.style.left = `${before + ((period - from) / (to - from)) * width}px`;
  });
}

document.addEventListener("DOMContentLoaded", () => {
  const find = (selector) => document.querySelector(selector);
  if (find(".filters")) scoreTable(find(".scores"), find(".filters"), find("#series .more"));
  if (find("[data-from]") && find(".numbers")) readout(find("[data-from]"), find(".numbers"));
});
