const figures = JSON.parse(document.getElementById("figures").textContent);
const settings = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
for (const element of document.querySelectorAll(".plot")) {
  const { data, layout } = figures[element.dataset.figure];
  element.style.height = `${layout.height}px`;
  Plotly.newPlot(element, data, layout, settings);
}

// A click on a heading sorts by its column: numbers first, by value, and then text.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, number: text ? Number(text) : NaN };
  });
  keyed.sort(
    (a, b) => isNaN(a.number) - isNaN(b.number) || sign * (a.number - b.number || a.text.localeCompare(b.text)),
  );
  body.replaceChildren(...keyed.map((entry) => entry.row));
}
for (const heading of document.querySelectorAll(".listing th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

// The filter keeps the rows in which some word starts with its text, so "feasible" leaves out "infeasible".
document.querySelector("#trials input")?.addEventListener("input", (event) => {
  const wanted = ` ${event.target.value.trim().toLowerCase()}`;
  for (const row of document.querySelectorAll("#trials tbody tr")) {
    row.hidden = ![...row.cells].some((cell) => ` ${cell.textContent.toLowerCase()}`.includes(wanted));
  }
});
