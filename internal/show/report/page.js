"use strict";
const filter = document.getElementById("filter");
const sort = document.getElementById("sort");

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const item of document.querySelectorAll("[data-name]")) {
    const name = item.dataset.name.toLowerCase();
    item.hidden = !words.every((word) => name.includes(word));
  }
  const all = document.querySelectorAll("details").length;
  const shown = document.querySelectorAll("details:not([hidden])").length;
  document.getElementById("count").textContent = shown === all ? "" : `${shown} of ${all} benchmarks`;
}

const place = (item) => Number(item.dataset.of.slice(1));
const collator = new Intl.Collator(undefined, { numeric: true });
const orders = {
  harm: (a, b) => b.dataset.harm - a.dataset.harm,
  name: (a, b) => collator.compare(a.dataset.name, b.dataset.name),
  place: (a, b) => place(a) - place(b),
};

function applySort() {
  for (const list of document.querySelectorAll(".sortable")) {
    for (const item of [...list.children].sort(orders[sort.value])) list.append(item);
  }
}

filter.addEventListener("input", applyFilter);
sort.addEventListener("change", applySort);
document.addEventListener("click", (event) => {
  const target = document.getElementById(event.target.closest("a")?.hash.slice(1));
  if (target) target.open = true;
});
applyFilter();
applySort();
