// Shows the rows that the two filters ask for, a few of each family at a time: a browser is slow to lay out thousands.
(() => {
  const [name, view, found] = ["name", "view", "found"].map((id) => document.getElementById(id));
  const first = 15;
  const families = [...document.querySelectorAll(".family")].map((body) => ({
    body,
    more: body.querySelector(".more"),
    limit: first,
    rows: [...body.querySelectorAll("[data-kind]")].map((row) => ({
      row,
      name: row.firstChild.textContent.toLowerCase(),
      same: row.children[2].className === "same",
    })),
  }));

  function inView({ row, same }) {
    if (view.value === "all") return true;
    if (view.value === "differ" || view.value === "same") return same === (view.value === "same");
    const plan = Number(view.value);
    return plan ? !same && row.children[plan + 1].className !== "" : row.dataset.kind === view.value;
  }

  function holdsInOrder(text, parts) {
    let from = 0;
    return parts.every((part) => {
      const at = text.indexOf(part, from);
      from = at + part.length;
      return at >= 0;
    });
  }

  function show() {
    const parts = name.value.trim().toLowerCase().split("*");
    let total = 0;
    let elsewhere = 0;
    for (const family of families) {
      let count = 0;
      for (const item of family.rows) {
        const named = holdsInOrder(item.name, parts);
        const wanted = named && inView(item);
        const hidden = !wanted || ++count > family.limit;
        if (item.row.hidden !== hidden) item.row.hidden = hidden;
        elsewhere += named && !wanted;
      }
      family.body.hidden = !count;
      family.more.hidden = count <= family.limit;
      family.more.textContent = `Show more (${(count - family.limit).toLocaleString("en")} left)`;
      total += count;
    }
    const others = elsewhere ? `; ${elsewhere.toLocaleString("en")} more under “All”` : "";
    found.textContent = `${total.toLocaleString("en")} variable${total === 1 ? "" : "s"}${others}`;
  }

  for (const family of families) {
    family.more.addEventListener("click", () => {
      family.limit += Math.min(4 * family.limit, 1000);
      show();
    });
  }
  for (const filter of [name, view]) {
    filter.addEventListener("input", () => {
      for (const family of families) family.limit = first;
      show();
    });
  }
  if (families.every((family) => family.rows.every((item) => item.same))) view.value = "all";
  show();
})();
