for (const header of document.querySelectorAll("table.sortable th")) {
  header.addEventListener("click", () => {
    const ascending = header.getAttribute("aria-sort") !== "ascending";
    for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const body = header.closest("table").tBodies[0];
    const numeric = header.classList.contains("number");
    const keyOf = (row) => {
      const cell = row.cells[header.cellIndex];
      return numeric ? cell.dataset.key : cell.textContent;
    };
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [keyOf(first), keyOf(second)];
      // A blank is a missing result, and goes last either way.
      if (a === "" || b === "") return (a === "") - (b === "");
      const order = numeric ? a - b : a.localeCompare(b, "en", { numeric: true });
      return ascending ? order : -order;
    });
    body.append(...rows);
  });
}


const large = document.getElementById("large");
large?.addEventListener("click", () => large.close());
for (const button of document.querySelectorAll("button.enlarge")) {
  button.addEventListener("click", () => {
    large.replaceChildren(button.firstElementChild.cloneNode());
    large.showModal();
  });
}
