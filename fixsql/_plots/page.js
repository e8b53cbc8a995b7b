"use strict";

// Counts can be beyond a float's precision, so whole numbers are compared as BigInt.
function value(text) {
  if (/^-?\d+$/.test(text)) return BigInt(text);
  const number = /^([<>]?)(-?[\d.]+(?:e[-+]?\d+)?)%?$/.exec(text);
  return number ? Number(number[2]) + { "<": -1e-9, "": 0, ">": 1e-9 }[number[1]] : text;
}

function compare(a, b) {
  const isText = [a, b].map((x) => typeof x === "string");
  if (isText[0] && isText[1]) return a.localeCompare(b, "en", { numeric: true });
  return isText[0] - isText[1] || (a > b) - (a < b);
}

// A word tests a column if it is like count>5, and is otherwise looked for anywhere in the row.
function testOf(word, names) {
  const [, name, signs, wanted] = /^(.+?)(!=|[<>]=?|=)(.+)$/.exec(word) ?? [];
  let column = names.indexOf(name);
  if (column < 0) column = names.findIndex((x) => x.toLowerCase() === name?.toLowerCase());
  if (column < 0) return (cells) => cells.some((x) => x.toLowerCase().includes(word.toLowerCase()));
  return (cells) => {
    const [a, b] = [value(cells[column]), value(wanted)];
    if (signs === "!=") return compare(a, b) !== 0;
    const areAlike = (typeof a === "string") === (typeof b === "string");
    return areAlike && signs.includes("<=>"[Math.sign(compare(a, b)) + 1]);
  };
}

const textsOf = (row) => [...row.cells].map((cell) => cell.textContent);

for (const table of document.querySelectorAll("table")) {
  const headers = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows].map((row) => ({ row, cells: textsOf(row) }));
  headers.forEach((header, column) => {
    header.onkeydown = (event) => event.key === "Enter" && header.click();
    header.onclick = () => {
      const direction = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = direction > 0 ? "ascending" : "descending";
      rows.sort((a, b) => direction * compare(value(a.cells[column]), value(b.cells[column])));
      table.tBodies[0].append(...rows.map(({ row }) => row));
    };
  });
  const [input, output] = table.closest("section").querySelectorAll("input, output");
  input.oninput = () => {
    const words = input.value.replace(/\s*(!=|[<>]=?|=)\s*/g, "$1").match(/\S+/g) ?? [];
    const tests = words.map((word) => testOf(word, textsOf(table.tHead.rows[0])));
    for (const { row, cells } of rows) row.hidden = !tests.every((test) => test(cells));
    const shown = rows.filter(({ row }) => !row.hidden).length;
    output.value = words.length ? `${shown} of ${rows.length} rows match ${input.value}` : "";
  };
}

// Paper cannot scroll, so a wide table is printed in strips that each repeat its first column.
onbeforeprint = () => {
  for (const old of document.querySelectorAll(".paper")) old.remove();
  for (const table of document.querySelectorAll("table")) {
    const width = table.rows[0].cells.length;
    const strip = table.className === "levels" ? 30 : 7;
    if (width <= strip + 1) continue;
    const paper = Object.assign(document.createElement("div"), { className: "paper" });
    const visible = [...table.tBodies[0].rows].filter((row) => !row.hidden);
    const most = table.className === "levels" ? 40 : 500;
    if (visible.length > most) paper.append(`The first ${most} of these rows are printed.`);
    for (let start = 1; start < width; start += strip) {
      const part = paper.appendChild(table.cloneNode());
      const [head, body] = [part.createTHead(), part.createTBody()];
      for (const row of [table.rows[0], ...visible.slice(0, most)]) {
        const cells = [row.cells[0], ...[...row.cells].slice(start, start + strip)];
        (row.rowIndex ? body : head).insertRow().append(...cells.map((x) => x.cloneNode(true)));
      }
    }
    table.parentNode.after(paper);
  }
};
