// Finding a student or a stop by a few letters of its name or id.
const MOST_FOUND = 50;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const searchEntry = (words, thing) => ({ words: words.filter(Boolean).map(folded), ...thing });
let searchIndex;

// A whole name or id comes first, then one that begins so, and then any that holds every word.
function matches(query) {
  searchIndex ??= buses
    .flatMap((bus) => [
      ...bus.riders
        .filter((rider) => rider.name !== undefined)
        .map((rider) => searchEntry([rider.name, rider.id], { rider, call: rider.call })),
      ...stopCalls(bus).map((call) => searchEntry([call.title, call.site.id], { call })),
    ])
    .concat(plan.seatless.map((seatless) => searchEntry([seatless.title, seatless.id], { seatless })));
  const whole = folded(query).trim();
  const parts = whole.split(/[\s,]+/);
  const rank = ({ words, rider }) =>
    (words.includes(whole) ? 0 : words.some((word) => word.startsWith(whole)) ? 2 : 4) + !rider;
  return searchIndex
    .filter(({ words }) => parts.every((part) => words.some((word) => word.includes(part))))
    .sort((a, b) => rank(a) - rank(b));
}

function seatlessItem(seatless) {
  const faults = [`No seat: ${seatless.reason}`];
  const button = listItem({
    mark: "×",
    kind: "seatless",
    title: seatless.title,
    detail: "",
    when: "",
    faults,
  });
  button.onclick = () => showSeatless(seatless);
  return button;
}

function foundItem({ rider, call, seatless }) {
  if (seatless) return seatlessItem(seatless);
  const button = listItem({
    mark: call.bus.label,
    kind: "bus",
    colour: call.bus.colour,
    title: rider?.name ?? call.title,
    detail: rider
      ? joined(rider.id !== rider.name && rider.id, call.title)
      : joined("Stop", changeText(call)),
    when: timeText(call.arrival),
  });
  button.onclick = () => pick(call.bus, null, { call, rider });
  pointWhileOn(button, call.bus, call.site.at);
  return button;
}

function showMatches() {
  const query = byId("search").value;
  if (!query.trim()) return showPanel();
  const found = matches(query);
  const cut = found.length > MOST_FOUND ? [`The first ${MOST_FOUND} are listed.`] : [];
  const title = found.length ? counted(found.length, "match", "matches") : "No match";
  fillPanel(title, cut, found.slice(0, MOST_FOUND).map(foundItem));
}

byId("search").oninput = showMatches;
byId("search").onkeydown = (event) => {
  const first = event.target.value.trim() && byId("picked-list").querySelector("button");
  if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "Enter") first.click();
  else first.focus();
};
pickFollowers.push(() => (byId("search").value = ""));
