// A letter for each child, or for each fixed stop. It names no other child.
const LETTER_MAP = { width: 640, height: 300 };
const journeyOf = (words) => {
  if (!words) return null;
  const [stop, bus, atStop, atSchool, walk, change] = words;
  return { stop, bus, atStop, atSchool, walk, change };
};
const letters = report.letters.map(([id, name, address, count, school, schoolName, journeys, bells]) => ({
  ...{ id, name, address, count, school, bells },
  schoolTitle: schoolName || `School ${school}`,
  journeys: journeys.map(journeyOf),
}));
const riderId = (rider) => rider.id ?? rider.name ?? rider.stop;
const ridersById = new Map(allRiders.map((rider) => [riderId(rider), rider]));

function journeyBox(journey, { afternoon, estimated }) {
  const heading = element("h4", "", afternoon ? "Afternoon, from school" : "Morning, to school");
  const was = journey.change ? element("p", "was", journey.change) : null;
  if (!journey.bus) {
    const advice = "Please arrange another way, and ask the transport office about a seat.";
    return element(
      "section",
      "no-seat",
      heading,
      element("p", "large", "No seat on a bus"),
      element("p", "", advice),
      was,
    );
  }
  const times = [
    [afternoon ? "Drop-off" : "Pickup", journey.atStop, "large"],
    [afternoon ? "Leaves school" : "Arrives at school", journey.atSchool],
  ];
  const facts = [
    ["Bus", journey.bus, "large"],
    ["Stop", journey.stop, "strong"],
    ...(afternoon ? times.reverse() : times),
    ["Walk", journey.walk && (estimated.walks ? `about ${journey.walk}` : journey.walk)],
  ].filter(([, value]) => value);
  const rows = facts.flatMap(([label, value, look]) => [
    element("dt", "", label),
    element("dd", look, value),
  ]);
  return element("section", "", heading, element("dl", "", ...rows), was);
}

// Only among streets, without which a home and a stop would be two dots.
function letterMap({ id }, sharpness) {
  const rider = ridersById.get(id);
  if (!plan.map?.streets.length || !rider) return null;
  const { at } = rider.call.site;
  const around = 120 / (plan.map.step * METRES[plan.map.unit]);
  const lines = [rider.way ?? at, at.map((each) => each - around), at.map((each) => each + around)];
  const view = Object.assign(new Viewport(lines, () => {}), LETTER_MAP);
  view.fit(lines);
  const canvas = Object.assign(element("canvas", ""), { role: "img", ariaLabel: "Map of the stop" });
  const marks = new Marks(canvas, view, sharpness, [[0, 0, 150, 30]]);
  drawStreets(marks);
  if (rider.home && rider.walk) {
    new Scene(marks, {}).drawWalks([rider], INK, 2.5);
    marks.label(rider.home, "Home", { bold: true, needed: true });
  }
  marks.symbols([at], 8, { fill: "#ffc524", outline: INK, width: 2, reserve: true });
  marks.label(at, `${plan.afternoon ? "Afternoon" : "Morning"} stop`, { bold: true, needed: true });
  drawStreetNames(marks);
  marks.ruler(scaleBar(view));
  return element("figure", "", element("div", "", canvas), element("figcaption", "", plan.map.credit));
}

function letterStamps() {
  const [broken, partial] = [
    periods.some(({ faults }) => faults.length),
    periods.some(({ seatless }) => seatless.some((each) => each.leftOut)),
  ];
  const stamp = (look, title, words) => element("p", `stamp ${look}`, element("b", "", title), words);
  return [
    broken
      ? stamp("broken", "DRAFT, NOT VALID", " These routes break rules. Do not send this letter.")
      : null,
    partial
      ? stamp("partial", "PARTIAL PLAN", " Some students have no seat yet, so buses and times may change.")
      : null,
  ];
}

function letterPage(letter, stamps, sharpness) {
  const { id, name, address, count, schoolTitle, journeys, bells } = letter;
  const who = plan.forStudents ? name || `Student ${id}` : name || `Stop ${id}`;
  const shown = periods.map((each, at) => [journeys[at], each]).filter(([journey]) => journey);
  const ridden = shown.filter(([journey]) => journey.bus && journey.atStop).map(([, each]) => each);
  const changed = journeys.some((journey) => journey?.change.startsWith("Was"));
  const whose = plan.forStudents ? who : `the students of ${schoolTitle} at this stop`;
  const opening = shown.some(([journey]) => journey.bus)
    ? `Here are the school bus details for ${whose}.${changed ? " They have changed, so please read them with care." : ""}`
    : `We are sorry that we have no seat on a school bus for ${whose} at present.`;
  const advice = [
    ridden.some((each) => !each.afternoon) && "Please be at the stop five minutes before the pickup.",
    ridden.length &&
      `Times are ${ridden.some((each) => each.estimated.times) ? "estimates" : "planned"}, and may vary with the traffic.`,
  ];
  return element(
    "article",
    "letter",
    element("header", "", element("b", "", plan.name), element("span", "", "School transport")),
    ...stamps.map((stamp) => stamp?.cloneNode(true) ?? null),
    element("p", "to", plan.forStudents ? "To the family of" : "To the families at"),
    element("h3", "", who),
    address ? element("p", "", address) : null,
    element("p", "to", joined(schoolTitle, name && `ID ${id}`, count > 1 && counted(count, "student"))),
    element("p", "opening", opening),
    bells ? element("p", "new-bells", bells) : null,
    element("div", "journeys", ...shown.map(([journey, each]) => journeyBox(journey, each))),
    element("p", "", advice.filter(Boolean).join(" ")),
    letterMap(letter, sharpness),
  );
}

function lettersOf(chosen) {
  const share = MOST_MAP_PIXELS / (chosen.length * LETTER_MAP.width * LETTER_MAP.height);
  const stamps = letterStamps();
  return chosen.map((letter) => letterPage(letter, stamps, Math.max(1, Math.min(3, Math.sqrt(share)))));
}

function listedLetters() {
  const { bus, school } = picked;
  return letters.filter(
    ({ journeys, bells, school: own }) =>
      (!bus || journeys[period]?.bus === bus.label) &&
      (!school || own === school.id) &&
      (!byId("only-changed").checked || bells || journeys.some((journey) => journey?.change)),
  );
}

let shownLetter = null;

function showLetterOf(id) {
  const listed = listedLetters();
  shownLetter = letters.find((letter) => letter.id === id) ?? listed[0];
  const place = listed.indexOf(shownLetter) + 1;
  const whose = (picked.bus ?? picked.school)?.title;
  byId("letter-place").textContent = joined(whose, place && `${number(place)} of ${number(listed.length)}`);
  byId("letter-preview").replaceChildren(
    ...(shownLetter ? lettersOf([shownLetter]) : ["There are none for this choice."]),
  );
  byId("print-letters").textContent = `Print ${counted(listed.length, "letter")}`;
  byId("print-letter").disabled = !shownLetter;
  for (const button of ["previous-letter", "next-letter", "print-letters"])
    byId(button).disabled = !listed.length;
}

function startLetters() {
  const turn = (by) => {
    const listed = listedLetters();
    showLetterOf(listed.at((listed.indexOf(shownLetter) + by) % listed.length).id);
  };
  const printLetters = (chosen) =>
    printWith(() => {
      byId("paper").replaceChildren();
      for (const page of lettersOf(chosen)) byId("paper").append(page);
    });
  followPicks(() => {
    const rider = picked.found?.rider ?? picked.found?.call.riders[0];
    showLetterOf(rider && riderId(rider));
  });
  byId("only-changed").onchange = () => showLetterOf();
  byId("previous-letter").onclick = () => turn(-1);
  byId("next-letter").onclick = () => turn(1);
  byId("print-letter").onclick = () => printLetters([shownLetter]);
  byId("print-letters").onclick = () => printLetters(listedLetters());
}

if (letters.length) startLetters();
