// What is picked and what is pointed at. Every view follows these two.
const picked = { bus: null, school: null, found: null };
const pointed = { bus: null, spot: null };
const pickFollowers = [];
const pointFollowers = [];

// `found` is a call of that bus, and perhaps one of its riders, that a search led to.
function pick(bus, school = picked.school, found = null) {
  picked.found = found;
  picked.bus = bus;
  picked.school = bus && !bus.schools.includes(school) ? null : school;
  pointAt(null);
  for (const follow of pickFollowers) follow();
}

function followPicks(follow) {
  pickFollowers.push(follow);
  follow();
}

function pointAt(bus, spot = null) {
  if (bus === pointed.bus && spot === pointed.spot) return;
  Object.assign(pointed, { bus, spot });
  for (const follow of pointFollowers) follow();
}

const busesAt = (site) => unique(site.calls.map((call) => call.bus));
const listedBuses = () => (picked.school ? busesAt(picked.school) : buses);
const pickedBuses = () => (picked.bus ? [picked.bus] : listedBuses());

function showTip(event, lines) {
  const tip = byId("tip");
  tip.replaceChildren(...lines.filter(Boolean).map((line) => element("p", "", line)));
  tip.hidden = false;
  tip.style.left = "0";
  const { width, height } = tip.getBoundingClientRect();
  const below = event.clientY + 16;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - width - 20))}px`;
  tip.style.top = `${below + height < innerHeight ? below : event.clientY - height - 12}px`;
}

function stopPointing() {
  byId("tip").hidden = true;
  pointAt(null);
}

// A list of hundreds of buttons is one tab stop; the arrow keys move inside it.
function moveByArrows(list) {
  list.addEventListener("keydown", (event) => {
    const buttons = [...list.querySelectorAll("button")];
    const at = buttons.indexOf(event.target);
    const next = buttons[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
  });
}

function setTabStop(list, chosen = list.querySelector("button")) {
  for (const button of list.querySelectorAll("button")) button.tabIndex = button === chosen ? 0 : -1;
}

function pointWhileOn(button, bus, spot) {
  for (const type of ["pointerenter", "focus"]) button.addEventListener(type, () => pointAt(bus, spot));
  for (const type of ["pointerleave", "blur"]) button.addEventListener(type, stopPointing);
}

addEventListener("scroll", () => (byId("tip").hidden = true), true);
addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  stopPointing();
  pick(null, null);
});
