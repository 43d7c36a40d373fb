// Pins decisions on or off, hides the plans that disagree, and fills the grids from the plans that are left.
(() => {
  const { plans, switches } = JSON.parse(document.getElementById("switches").textContent);
  const bar = document.getElementById("pins");
  const style = document.head.appendChild(document.createElement("style"));
  const everyPlan = Array.from({ length: plans }, (_, row) => row + 1);
  const pins = new Map();
  let agreeing = everyPlan;

  // A decision has a digit for the reference, and then one for each plan.
  const isOn = (pin, plan) => switches[pin][1][plan] === "1";
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

  function fill(roster) {
    const chosen = roster.querySelector("select").value;
    for (const cell of roster.querySelectorAll("[data-pin]")) {
      const pin = cell.dataset.pin;
      const among = chosen ? [Number(chosen)] : agreeing;
      const times = among.filter((plan) => isOn(pin, plan)).length;
      const changed = chosen && isOn(pin, Number(chosen)) !== isOn(pin, 0);
      cell.textContent = chosen ? (times ? "●" : changed ? "○" : "") : times || "";
      cell.className = changed ? (times ? "up" : "down") : "";
      cell.style.background = chosen || !times ? "" : `rgb(90 160 230/${0.1 + (0.6 * times) / among.length})`;
      cell.title = switches[pin][0];
    }
  }

  function show() {
    agreeing = everyPlan.filter((plan) => [...pins].every(([pin, on]) => isOn(pin, plan) === on));
    const hidden = everyPlan
      .filter((plan) => !agreeing.includes(plan))
      .map((plan) => `[data-plan="${plan}"], .family tr > :nth-child(${plan + 2}):not(.same, .range) { display: none !important; }`);
    const marked = [...pins].map(([pin, on]) => `[data-pin="${pin}"] { box-shadow: inset 0 0 0 2px ${on ? "#1d7a3c" : "#c2412d"}; }`);
    style.textContent = [...hidden, ...marked].join("\n");
    for (const cell of document.querySelectorAll(".family .same")) cell.colSpan = Math.max(agreeing.length, 1);
    const asked = [...pins].map(([pin, on]) => `${switches[pin][0]}=${Number(on)}`);
    bar.hidden = !pins.size;
    bar.querySelector("span").textContent = `${agreeing.length} of these ${plans} plans agree. For more like them, add to your command`;
    bar.querySelector("code").textContent = asked.map((text) => `--require ${quoted(text)}`).join(" ");
    document.querySelectorAll(".roster").forEach(fill);
  }

  function turn(pin) {
    if (!pins.has(pin)) pins.set(pin, true);
    else if (pins.get(pin)) pins.set(pin, false);
    else pins.delete(pin);
    show();
  }

  document.addEventListener("click", (event) => event.target.dataset.pin && turn(event.target.dataset.pin));
  document.addEventListener("keydown", (event) => event.key === "Enter" && event.target.dataset.pin && turn(event.target.dataset.pin));
  bar.querySelector("button").addEventListener("click", () => {
    pins.clear();
    show();
  });
  for (const name of document.querySelectorAll("th[data-pin]")) name.tabIndex = 0;
  for (const roster of document.querySelectorAll(".roster")) {
    roster.querySelector("select").addEventListener("input", () => fill(roster));
    fill(roster);
  }
})();
