// Sorting and the risk threshold. The page is complete without this script.
(() => {
  "use strict";

  const SHADES = { Precautionary: 2, Borderline: -1, "Not precautionary": -3 };

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function compare(a, b, direction) {
    if (a.dataset.sort === undefined) {
      return direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    }
    const [x, y] = [a, b].map((cell) => parseFloat(cell.dataset.sort));
    // Missing values go last either way.
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : direction * (x - y);
  }

  function makeSortable(table) {
    const heads = [...table.tHead.rows[0].cells];
    const rows = [...table.tBodies[0].rows];
    heads.forEach((head, column) => {
      const button = element("button", { type: "button" }, ...head.childNodes);
      head.append(button);
      button.addEventListener("click", () => {
        const direction = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        heads.forEach((other) => other.removeAttribute("aria-sort"));
        head.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
        const order = (a, b) => compare(a.cells[column], b.cells[column], direction);
        table.tBodies[0].append(...[...rows].sort(order));
      });
    });
  }

  function verdict(risk, se, threshold) {
    if (Math.abs(risk - threshold) < 1.96 * se) return "Borderline";
    return risk <= threshold ? "Precautionary" : "Not precautionary";
  }

  function addThreshold(table, own) {
    // Rounded, so that 7% is 0.07 and not 0.07000000000000001.
    const tidy = (number) => Number(number.toPrecision(12));
    const usual = tidy(100 * own);
    const printed = new Map([...table.querySelectorAll("[data-risk]")].map((c) => [c, c.textContent]));
    const box = element("input", { type: "number", min: 0, max: 100, step: "any" });
    const slider = element("input", { type: "range", min: 0, max: Math.min(100, Math.max(25, 2 * usual)), step: 0.5 });
    slider.setAttribute("aria-label", "Risk threshold slider, per cent");
    const reset = element("button", { type: "button" }, "Reset");
    const note = element("p", {});
    note.setAttribute("role", "status");

    function judge(percent, source) {
      for (const input of [box, slider]) if (input !== source) input.value = percent;
      reset.disabled = percent === usual;
      note.textContent = percent === usual ? "" :
        `These verdicts use your threshold of ${percent}%. The text, figures and other tables use the report's ${usual}%.`;
      for (const [cell, original] of printed) {
        const { risk, se } = cell.dataset;
        const mine = percent !== usual && !isNaN(risk) && !isNaN(se);
        cell.textContent = mine ? verdict(Number(risk), Number(se), tidy(percent / 100)) : original;
        for (const judged of cell.parentElement.querySelectorAll("[data-judged]")) {
          judged.dataset.shade = SHADES[cell.textContent] ?? 0;
        }
      }
    }

    for (const input of [box, slider]) {
      input.addEventListener("input", () => {
        const valid = input.value !== "" && input.validity.valid;
        judge(valid ? input.valueAsNumber : usual, input);
      });
    }
    box.addEventListener("change", () => {
      if (box.value === "" || !box.validity.valid) judge(usual);
    });
    reset.addEventListener("click", () => judge(usual));
    const label = element("label", {}, "Risk threshold ", box, " %");
    table.closest(".scroller").before(element("div", { className: "threshold" }, label, slider, reset, note));
    judge(usual);
  }

  for (const cell of document.querySelectorAll("[data-sortable]")) makeSortable(cell.closest("table"));
  for (const cell of document.querySelectorAll("[data-threshold]")) {
    addThreshold(cell.closest("table"), Number(cell.dataset.threshold));
  }
  for (const scroller of document.querySelectorAll(".scroller")) {
    const hint = element("p", { className: "scroll-hint" }, "Scroll for more columns →");
    scroller.before(hint);
    new ResizeObserver(() => (hint.hidden = scroller.scrollWidth <= scroller.clientWidth + 1)).observe(scroller);
  }
  // An equation that is wider than the screen scrolls, by keyboard too.
  for (const maths of document.querySelectorAll('math[display="block"]')) maths.setAttribute("tabindex", 0);
  // On a phone the advice comes before a long list of contents.
  if (matchMedia("(max-width: 62rem)").matches) document.querySelector(".contents details")?.removeAttribute("open");
})();
